// The back end for a batch call or an asset. Neither is evaluated before it is needed.
import { reasonOfReplacement } from '../host/inspect.js';
import { lazy } from '../support/lazy.js';
import { inPlaceOf } from '../support/likeness.js';
import { observer } from '../support/observer.js';
import { reasonForNode } from './choose.js';
import type { Backend, Jobs } from './contract.js';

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

export function syncBackend(): Jobs {
  return (reasonForNodeBackend(true) === undefined ? native() : node()).sync;
}

/** Tells the observer, if there is one, which back end each call gets. */
export function observing<Args extends unknown[], Result>(
  name: string,
  call: (...args: Args) => Result,
): (...args: Args) => Result {
  if (observer === undefined) return call;
  return inPlaceOf(call, (...args: Args) => {
    observer?.(name, reasonForNodeBackend(name.endsWith('Sync')));
    return call(...args);
  });
}

export const openAsset: Backend['openAsset'] = observing(
  'batchfs/serve',
  (path, prefetch, checks) => backend().openAsset(path, prefetch, checks),
);
