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
  isHandle,
  isRange,
  type ReadItem,
  type StatControl,
  type WriteControl,
  type WriteItem,
} from '../contract.js';
import { openAsset } from './asset.js';
import { type BatchPlan, runBatch } from './batch.js';
import { readPlan } from './read-many.js';
import { NO_DESCRIPTOR } from './request.js';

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

export const nativeBackend: Backend = {
  readMany: (items, control, sink) =>
    items.some(isOnHandle)
      ? node().readMany(items, control, sink)
      : runBatch(readPlan(items, control, sink), sink),
  statMany: (paths, control, sink) =>
    control.bigint && !knowsSampledClasses()
      ? node().statMany(paths, control, sink)
      : runBatch(statPlan(paths, control), sink),
  writeMany: (items, control, sink) =>
    items.some(isTooLong)
      ? node().writeMany(items, control, sink)
      : runBatch(writePlan(items, control), sink),
  openAsset,
};
