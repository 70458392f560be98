import { promises } from 'node:fs';

/** Node's own functions, copied before `batchfs/register` can replace them: no call loops back. */
export const nodePromises: typeof promises = { ...promises };
