// The batch calls as plans, each an operation over a list.
import { addon } from '../../area/addon.js';
import { BUDGET_BYTES } from '../../area/pool.js';
import { knowsSampledClasses } from '../../host/classes.js';
import { meansMissing } from '../../host/missing.js';
import { warnNotSynced } from '../../host/system-error.js';
import { Buffer, getSystemErrorName } from '../../support/builtins.js';
import { lazy } from '../../support/lazy.js';
import type { Path } from '../../support/path-text.js';
import {
  type AnyStats,
  type Backend,
  type Calls,
  isHandle,
  isRange,
  type ReadItem,
  type StatControl,
  type WriteControl,
  type WriteItem,
} from '../contract.js';
import type { Sink } from '../outcomes.js';
import { openAsset } from './asset.js';
import { type BatchPlan, runBatch, runBatchSync } from './batch.js';
import { readPlan } from './read-many.js';
import { NO_DESCRIPTOR } from './request.js';
import { hasRoomForPacedWalk, walk, walkSync } from './walk.js';

const { layout } = addon();
const node = lazy(
  () => (require('../node/index.js') as typeof import('../node/index.js')).nodeBackend,
);

function statPlan(paths: Path[], control: StatControl): BatchPlan<AnyStats | undefined> {
  const { bigint, follow, throwIfNoEntry, signal } = control;
  const excuses = (errno: number): boolean =>
    !throwIfNoEntry && meansMissing(getSystemErrorName(errno), follow);
  return {
    name: 'stat',
    args: [+follow, +bigint],
    paths,
    signal,
    format: bigint ? 'bigint' : undefined,
    excuses,
  };
}

function writePlan(items: WriteItem[], control: WriteControl): BatchPlan<void> {
  const { encoding, flush, atomic, mkdir, signal, barriers } = control;
  const durable = layout.flush | layout.flushFolder;
  const options =
    (flush ? durable : 0) | (atomic ? layout.atomic : 0) | (mkdir ? layout.makeParents : 0);
  return {
    name: 'write_file',
    args: [0, 0, options],
    paths: items.map(({ path }) => path),
    signal,
    barriers,
    argsAt: (index) => [NO_DESCRIPTOR, items[index].flags, items[index].mode],
    dataAt(index) {
      const { data } = items[index];
      return typeof data === 'string' ? Buffer.from(data, encoding) : data.whole();
    },
    decode: (row, index) =>
      row.ret === layout.notSynced ? warnNotSynced(items[index].path) : undefined,
  };
}

// What the pool cannot take goes to node:fs, with the rest of its batch.
const isOnHandle = (item: ReadItem): boolean => isRange(item) && isHandle(item.subject);
/** Its copy would hold up the event loop. */
const isTooLong = ({ data }: WriteItem): boolean =>
  (typeof data === 'string' ? data.length : data.size) > BUDGET_BYTES;
/** Stats of that kind cannot be built while a stub hides their class. */
const lacksClass = ({ bigint }: { bigint: boolean }): boolean => bigint && !knowsSampledClasses();

function calls<Done>(
  run: <T>(plan: BatchPlan<T>, sink: Sink<T>) => Done,
  walkTree: Calls<Done>['walk'],
  onNode: () => Calls<Done>,
): Calls<Done> {
  return {
    readMany: (items, control, sink) =>
      items.some(isOnHandle)
        ? onNode().readMany(items, control, sink)
        : run(readPlan(items, control, sink), sink),
    statMany: (paths, control, sink) =>
      lacksClass(control)
        ? onNode().statMany(paths, control, sink)
        : run(statPlan(paths, control), sink),
    writeMany: (items, control, sink) =>
      items.some(isTooLong)
        ? onNode().writeMany(items, control, sink)
        : run(writePlan(items, control), sink),
    hashMany(paths, control, sink) {
      const { algorithm, encoding: format, signal } = control;
      const number = addon().findHash(algorithm);
      return number === undefined
        ? onNode().hashMany(paths, control, sink)
        : run({ name: 'hash_file', args: [number], paths, signal, format }, sink);
    },
    walk: (root, control, take) =>
      lacksClass(control) || (control.isPaced && !hasRoomForPacedWalk())
        ? onNode().walk(root, control, take)
        : walkTree(root, control, take),
  };
}

export const nativeBackend: Backend = {
  ...calls(runBatch, walk, node),
  openAsset,
  sync: calls(runBatchSync, walkSync, () => node().sync),
};
