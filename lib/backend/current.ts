// The back end for a batch call or an asset. Neither is evaluated before it is needed.
import { lazy } from '../support/lazy.js';
import { reasonForNode } from './choose.js';
import type { Backend } from './contract.js';

const native = lazy(
  () => (require('./native/index.js') as typeof import('./native/index.js')).nativeBackend,
);
const node = lazy(
  () => (require('./node/index.js') as typeof import('./node/index.js')).nodeBackend,
);

export function backend(): Backend {
  return reasonForNode() === undefined ? native() : node();
}
