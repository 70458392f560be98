// The root of the one bundle that every entry point shares. Nothing in it runs before it is asked for.
import type { Backend } from './backend/contract.js';
import { lazy } from './support/lazy.js';

const choice = lazy(() => require('./backend/choose.js') as typeof import('./backend/choose.js'));

export const backend = (): Backend => choice().backend();
export const loadPromises = (): import('./front/promises.js').Batchfs =>
  (require('./front/promises.js') as typeof import('./front/promises.js')).batchfs;
export const loadFs = (): typeof import('node:fs') =>
  (require('./front/fs.js') as typeof import('./front/fs.js')).fs;
export const register = (): void =>
  (require('./front/register.js') as typeof import('./front/register.js')).register();
