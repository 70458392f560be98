// The same contract on the host's node:fs, for wherever the addon cannot or must not be used.
import { meansMissing } from '../../host/missing.js';
import { untilAborted } from '../../support/abort.js';
import { decodeText } from '../../support/bytes.js';
import { codeOf, ignore } from '../../support/errors.js';
import { type Backend, type BatchCalls, isRange, type ReadItem } from '../contract.js';
import type { Sink } from '../outcomes.js';
import { openAsset } from './asset.js';
import { type BatchPlan, counted, runBatch, runBatchSync } from './batch.js';
import { batchHasher } from './hash.js';
import { asyncIo, type Io, syncIo } from './io.js';
import { Origin } from './origin.js';
import { readItem } from './read.js';
import { catching, finish, finishSync } from './steps.js';
import { walk } from './walk.js';
import { batchWriter } from './write.js';

function batchCalls<Done>(
  io: Io,
  run: <Item, T>(plan: BatchPlan<Item, T>, sink: Sink<T>) => Done,
): BatchCalls<Done> {
  return {
    readMany(items, { encoding, signal, admit }, sink) {
      const origin = new Origin(
        io,
        items.map((item) => (isRange(item) ? item.subject : item)),
      );
      const before = async (item: ReadItem, index: number): Promise<void> => {
        if (isRange(item)) return;
        const stats = await finish(origin.with(item, (path) => io.stat(path))).catch(ignore);
        await admit?.(index, Number(stats?.size ?? 0));
      };
      return run(
        {
          items,
          signal,
          before: admit && before,
          *task(item) {
            return decodeText(yield* readItem(io, origin, item, signal), encoding);
          },
        },
        sink,
      );
    },

    statMany(items, { follow, bigint, throwIfNoEntry, signal }, sink) {
      const origin = new Origin(io, items);
      const excuse = (error: unknown): undefined => {
        if (throwIfNoEntry || !meansMissing(codeOf(error), follow)) throw error;
      };
      return run(
        {
          items,
          signal,
          task: (path) =>
            catching(
              origin.with(path, (meant) => io[follow ? 'stat' : 'lstat'](meant, { bigint })),
              excuse,
            ),
        },
        sink,
      );
    },

    writeMany(items, control, sink) {
      const origin = new Origin(
        io,
        items.map(({ path }) => path),
      );
      const write = batchWriter(io, control);
      const { signal, barriers } = control;
      return run(
        {
          items,
          signal,
          barriers,
          task: (item) => origin.with(item.path, (path) => write(path, item)),
        },
        sink,
      );
    },

    hashMany(items, control, sink) {
      const task = batchHasher(io, new Origin(io, items), control);
      return run({ items, signal: control.signal, task }, sink);
    },
  };
}

export const nodeBackend: Backend = {
  ...batchCalls(asyncIo, runBatch),
  walk: (root, control, take) =>
    untilAborted(finish(counted(walk(asyncIo, root, control, take))), control.signal),
  openAsset,
  sync: {
    ...batchCalls(syncIo, runBatchSync),
    walk: (root, control, take) => finishSync(counted(walk(syncIo, root, control, take))),
  },
};
