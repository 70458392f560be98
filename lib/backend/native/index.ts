// Each part is loaded when it is first used.
import { lazy } from '../../support/lazy.js';
import type { Backend } from '../contract.js';

const reading = lazy(() => require('./read-many.js') as typeof import('./read-many.js'));
const status = lazy(() => require('./stat-many.js') as typeof import('./stat-many.js'));
const writing = lazy(() => require('./write-many.js') as typeof import('./write-many.js'));
const assets = lazy(() => require('./asset.js') as typeof import('./asset.js'));

export const nativeBackend: Backend = {
  readMany: (items, control, sink) => new (reading().ReadMany)(items, control, sink).read(),
  statMany: (paths, control, sink) =>
    new (status().StatMany)(paths, control, sink).run(control.signal),
  writeMany: (items, control, sink) => writing().writeMany(items, control, sink),
  openAsset: (path, prefetch) => assets().openAsset(path, prefetch),
};
