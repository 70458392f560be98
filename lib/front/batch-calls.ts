// The batch calls, as `batchfs` exports them. The module of each is loaded when it is first called.
// To add one, name it here, and in lib/index.ts and lib/index.mts.
import type * as CopyMany from '../batch/copy-many.js';
import type * as HashMany from '../batch/hash-many.js';
import type * as ReadBatch from '../batch/read-batch.js';
import type * as ReadEach from '../batch/read-each.js';
import type * as StatMany from '../batch/stat-many.js';
import type * as WalkEach from '../batch/walk-each.js';
import type * as Walk from '../batch/walk.js';
import type * as WriteBatch from '../batch/write-batch.js';

const LOADERS = {
  copyMany: () => (require('../batch/copy-many.js') as typeof CopyMany).copyMany,
  copyManySync: () => (require('../batch/copy-many.js') as typeof CopyMany).copyManySync,
  hashMany: () => (require('../batch/hash-many.js') as typeof HashMany).hashMany,
  hashManySync: () => (require('../batch/hash-many.js') as typeof HashMany).hashManySync,
  readBatch: () => (require('../batch/read-batch.js') as typeof ReadBatch).readBatch,
  readBatchSync: () => (require('../batch/read-batch.js') as typeof ReadBatch).readBatchSync,
  readEach: () => (require('../batch/read-each.js') as typeof ReadEach).readEach,
  statMany: () => (require('../batch/stat-many.js') as typeof StatMany).statMany,
  statManySync: () => (require('../batch/stat-many.js') as typeof StatMany).statManySync,
  walk: () => (require('../batch/walk.js') as typeof Walk).walk,
  walkEach: () => (require('../batch/walk-each.js') as typeof WalkEach).walkEach,
  walkSync: () => (require('../batch/walk.js') as typeof Walk).walkSync,
  writeBatch: () => (require('../batch/write-batch.js') as typeof WriteBatch).writeBatch,
  writeBatchSync: () => (require('../batch/write-batch.js') as typeof WriteBatch).writeBatchSync,
};

export type BatchCalls = { [Name in keyof typeof LOADERS]: ReturnType<(typeof LOADERS)[Name]> };

/** Each takes a list or a root, and options. */
type Call = (subject: unknown, options: unknown) => unknown;

function loadedAtFirstCall(name: string, load: () => unknown): Call {
  let loaded: Call | undefined;
  const call: Call = (subject, options) => {
    loaded ??= (
      require('../backend/current.js') as typeof import('../backend/current.js')
    ).observing(name, load() as Call);
    return loaded(subject, options);
  };
  const givesPromise = !name.endsWith('Sync') && !name.endsWith('Each');
  // eslint-disable-next-line @typescript-eslint/require-await -- some libraries look for an AsyncFunction
  const exported: Call = givesPromise ? async (subject, options) => call(subject, options) : call;
  return Object.defineProperty(exported, 'name', { value: name });
}

export const batchCalls = Object.fromEntries(
  Object.entries(LOADERS).map(([name, load]) => [name, loadedAtFirstCall(name, load)]),
) as BatchCalls;
