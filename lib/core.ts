// What the entry points share (see scripts/bundle.js). Nothing runs before it is asked for.
import './support/builtins.js';

import type { Backend } from './backend/contract.js';

export const loadOpenAsset = (): Backend['openAsset'] =>
  (require('./backend/current.js') as typeof import('./backend/current.js')).openAsset;

export const loadPromises = (): import('./front/promises.js').Batchfs =>
  (require('./front/promises.js') as typeof import('./front/promises.js')).batchfs;
export const loadFs = (): typeof import('node:fs') =>
  (require('./front/fs.js') as typeof import('./front/fs.js')).fs;
export const register = (): void =>
  (require('./front/register.js') as typeof import('./front/register.js')).register();
