// The same contract on the host's node:fs, for wherever the addon cannot or must not be used.
import { counters } from '../../area/settings.js';
import { meansMissing } from '../../host/missing.js';
import { hostPromises } from '../../host/modules.js';
import { untilAborted } from '../../support/abort.js';
import { decodeText } from '../../support/bytes.js';
import { codeOf, ignore } from '../../support/errors.js';
import type { Path } from '../../support/path-text.js';
import { Limiter } from '../../support/limiter.js';
import {
  type AnyStats,
  type Backend,
  isRange,
  type StatControl,
  type WriteItem,
} from '../contract.js';
import { settleEach } from '../outcomes.js';
import { Origin } from './origin.js';
import { openAsset, readItem } from './read.js';
import { batchWriter } from './write.js';

/** Keeps libuv's threads busy, yet leaves descriptors, and room in its queue, for everyone else. */
const WIDTH = 32;
const turns = new Limiter(WIDTH, () => 2 * WIDTH);

async function inTurn<T>(task: () => Promise<T>): Promise<T> {
  counters.submitted++;
  try {
    return await turns.run(task);
  } finally {
    counters.completed++;
  }
}

async function statOne(path: Path, control: StatControl): Promise<AnyStats | undefined> {
  try {
    return await hostPromises[control.follow ? 'stat' : 'lstat'](path, { bigint: control.bigint });
  } catch (error) {
    if (!control.throwIfNoEntry && meansMissing(codeOf(error), control.follow)) return undefined;
    throw error;
  }
}

export const nodeBackend: Backend = {
  readMany(items, { encoding, signal, admit }, sink) {
    const origin = new Origin(items.map((item) => (isRange(item) ? item.subject : item)));
    const work = settleEach(items, WIDTH, signal, sink, async (item, index) => {
      if (admit && !isRange(item)) {
        const stats = await origin.with(item, (path) => hostPromises.stat(path)).catch(ignore);
        await admit(index, stats?.size ?? 0);
      }
      return decodeText(await inTurn(() => readItem(item, origin, signal)), encoding);
    });
    return untilAborted(work, signal);
  },

  statMany(paths, control, sink) {
    const origin = new Origin(paths);
    const work = settleEach(paths, WIDTH, control.signal, sink, (path) =>
      inTurn(() => origin.with(path, (meant) => statOne(meant, control))),
    );
    return untilAborted(work, control.signal);
  },

  async writeMany(items, control, sink) {
    const origin = new Origin(items.map(({ path }) => path));
    const write = batchWriter(control);
    const task = (item: WriteItem): Promise<void> =>
      inTurn(() => origin.with(item.path, (path) => write(path, item)));
    let start = 0;
    for (const end of [...control.barriers, items.length]) {
      await settleEach(items, WIDTH, control.signal, sink, task, start, (start = end));
    }
  },

  openAsset,
};
