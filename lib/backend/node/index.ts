// The same contract on the host's node:fs, for wherever the addon cannot or must not be used.
import { counters } from '../../area/settings.js';
import { meansMissing } from '../../host/missing.js';
import { hostPromises } from '../../host/modules.js';
import { untilAborted } from '../../support/abort.js';
import { decodeText } from '../../support/bytes.js';
import { codeOf, ignore } from '../../support/errors.js';
import { anchored, type Path, workingFolder } from '../../support/path-text.js';
import { Limiter } from '../../support/limiter.js';
import { type AnyStats, type Backend, isRange, type StatControl } from '../contract.js';
import { settleEach } from '../outcomes.js';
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
    const origin = workingFolder();
    const work = settleEach(items, WIDTH, signal, sink, async (item, index) => {
      if (admit && !isRange(item)) {
        const stats = await Promise.resolve(hostPromises.stat(anchored(item, origin))).catch(
          ignore,
        );
        await admit(index, stats?.size ?? 0);
      }
      return decodeText(await inTurn(() => readItem(item, origin, signal)), encoding);
    });
    return untilAborted(work, signal);
  },

  statMany(paths, control, sink) {
    const origin = workingFolder();
    const work = settleEach(paths, WIDTH, control.signal, sink, (path) =>
      inTurn(() => statOne(anchored(path, origin), control)),
    );
    return untilAborted(work, control.signal);
  },

  writeMany(items, control, sink) {
    const write = batchWriter(control);
    return settleEach(items, WIDTH, control.signal, sink, (item) => inTurn(() => write(item)));
  },

  openAsset,
};
