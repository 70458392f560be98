// The back end for a batch call or an asset. Neither is evaluated before it is needed.
import { reasonOfReplacement } from '../host/inspect.js';
import { lazy } from '../support/lazy.js';
import { reasonForNode } from './choose.js';
import type { Backend, Calls } from './contract.js';

const native = lazy(
  () => (require('./native/index.js') as typeof import('./native/index.js')).nativeBackend,
);
const node = lazy(
  () => (require('./node/index.js') as typeof import('./node/index.js')).nodeBackend,
);

/** Undefined if it is the native one. */
export function reasonForNodeBackend(isSync = false): string | undefined {
  return reasonForNode() ?? reasonOfReplacement(isSync);
}

export function backend(): Backend {
  return reasonForNodeBackend() === undefined ? native() : node();
}

export function syncBackend(): Calls<void> {
  return (reasonForNodeBackend(true) === undefined ? native() : node()).sync;
}
