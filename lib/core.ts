// What the entry points share. Each module is compiled when it is first required: see lib/loader.ts.
import './support/builtins.js';
import './support/observer.js';

import type { Backend } from './backend/contract.js';
import { BATCHFS_BACKEND, BATCHFS_THREADS } from './host/at-load.js';

// A wrong value is refused at once, and whoever insists on the addon learns at once if it is missing.
if (BATCHFS_BACKEND || BATCHFS_THREADS) require('./backend/choose.js');

export const loadOpenAsset = (): Backend['openAsset'] =>
  (require('./backend/current.js') as typeof import('./backend/current.js')).openAsset;

export const loadPromises = (): import('./front/promises.js').Batchfs =>
  (require('./front/promises.js') as typeof import('./front/promises.js')).batchfs;
export const loadBatchCalls = (): import('./front/batch-calls.js').BatchCalls =>
  (require('./front/batch-calls.js') as typeof import('./front/batch-calls.js')).batchCalls;
export const loadFs = (): typeof import('node:fs') =>
  (require('./front/fs.js') as typeof import('./front/fs.js')).fs;
export const register = (isFirst: boolean): void =>
  (require('./front/register.js') as typeof import('./front/register.js')).register(isFirst);
