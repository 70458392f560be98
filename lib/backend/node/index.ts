// The same contract on the host's node:fs, for wherever the addon cannot or must not be used.
import { meansMissing } from '../../host/missing.js';
import { decodeText } from '../../support/bytes.js';
import { codeOf } from '../../support/errors.js';
import { type Backend, type Jobs, subjectOf, type WalkEntry } from '../contract.js';
import { openAsset } from './asset.js';
import { startBatch, startBatchSync } from './batch.js';
import { batchCopier } from './copy.js';
import { batchHasher } from './hash.js';
import { asyncIo, type Io, syncIo } from './io.js';
import { Origin } from './origin.js';
import { readItem } from './read.js';
import { NodeReader } from './reader.js';
import { catching } from './steps.js';
import { startStream, startStreamSync } from './stream.js';
import { walk } from './walk.js';
import { batchWriter } from './write.js';

function jobs(io: Io, batch: typeof startBatch, stream: typeof startStream<WalkEntry>): Jobs {
  return {
    readMany(items, { encoding, maxBytes }) {
      const origin = new Origin(io, items.map(subjectOf));
      return batch({
        items,
        prepare: (stopped) =>
          function* (item) {
            return decodeText(yield* readItem(io, origin, item, stopped, maxBytes), encoding);
          },
      });
    },

    statMany(items, { follow, bigint, throwIfNoEntry }) {
      const origin = new Origin(io, items);
      const excuse = (error: unknown): undefined => {
        if (throwIfNoEntry || !meansMissing(codeOf(error), follow)) throw error;
      };
      return batch({
        items,
        prepare: () => (path) =>
          catching(
            origin.with(path, (meant) => io[follow ? 'stat' : 'lstat'](meant, { bigint })),
            excuse,
          ),
      });
    },

    writeMany(items, control) {
      const origin = new Origin(
        io,
        items.map(({ path }) => path),
      );
      return batch({
        items,
        roundOf: ({ round }) => round,
        prepare(signal) {
          const write = batchWriter(io, { ...control, signal });
          return (item) => origin.with(item.path, (path) => write(path, item));
        },
      });
    },

    copyMany(items, control) {
      const origin = new Origin(
        io,
        items.flatMap(({ from, to }) => [from, to]),
      );
      return batch({
        items,
        roundOf: ({ round }) => round,
        prepare: (signal) => batchCopier(io, origin, { ...control, signal }),
      });
    },

    hashMany(items, control) {
      const origin = new Origin(io, items.map(subjectOf));
      return batch({ items, prepare: (signal) => batchHasher(io, origin, { ...control, signal }) });
    },

    walk: (root, control) =>
      stream((give, signal) => walk(io, root, { ...control, signal }, give), control.signal),
  };
}

export const nodeBackend: Backend = {
  ...jobs(asyncIo, startBatch, startStream),
  readEach: (control) => new NodeReader(control),
  openAsset,
  sync: jobs(syncIo, startBatchSync, startStreamSync),
};
