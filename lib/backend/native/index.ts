// The jobs as plans, each an operation over a list or a tree.
import { addon } from '../../area/addon.js';
import { BUDGET_BYTES } from '../../area/pool.js';
import { knowsSampledClasses } from '../../host/classes.js';
import { copiesKeepOwner } from '../../host/cp.js';
import { meansMissing } from '../../host/missing.js';
import { warnNotSynced } from '../../host/system-error.js';
import { Buffer, getSystemErrorName } from '../../support/builtins.js';
import { sizeChanged } from '../../support/errors.js';
import { lazy } from '../../support/lazy.js';
import type { Path } from '../../support/path-text.js';
// prettier-ignore
import {
  type AnyStats, type Backend, type Content, type CopyControl, type CopyItem, type HashControl,
  type HashItem, isHandle, isRange, type Jobs, type ReadItem, type StatControl, subjectOf, TO_THE_END,
  type WriteControl, type WriteItem,
} from '../contract.js';
import { chained, type Job, onPlaces } from '../job.js';
import { type BatchPlan, startBatch } from './batch.js';
import { bitsOf } from './decode.js';
import { hasRoomForPacedJob, type Manner } from './job.js';
import { PacedReader, readPlan } from './read.js';
import { NO_DESCRIPTOR } from './request.js';
import { startTree } from './tree.js';
import { walkPlan } from './walk.js';

const { layout } = addon();
const assets = lazy(() => require('./asset.js') as typeof import('./asset.js'));
const node = lazy(
  () => (require('../node/index.js') as typeof import('../node/index.js')).nodeBackend,
);

function statPlan(paths: Path[], control: StatControl): BatchPlan<AnyStats | undefined> {
  const { bigint, follow, throwIfNoEntry } = control;
  const excuses = (errno: number): boolean =>
    !throwIfNoEntry && meansMissing(getSystemErrorName(errno), follow);
  return {
    name: 'stat',
    args: [+follow, +bigint],
    paths,
    format: bigint ? 'bigint' : undefined,
    excuses,
  };
}

function writePlan(
  items: WriteItem[],
  { encoding, flush, atomic, mkdir }: WriteControl,
): BatchPlan<void> {
  return {
    name: 'write_file',
    args: [0, 0, bitsOf({ flush, flushFolder: flush, atomic, makeParents: mkdir })],
    paths: items.map(({ path }) => path),
    roundAt: (index) => items[index].round,
    argsAt: (index) => [NO_DESCRIPTOR, items[index].flags, items[index].mode],
    dataAt(index) {
      const { data } = items[index];
      return typeof data === 'string' ? Buffer.from(data, encoding) : data.whole();
    },
    decode: (row, index) =>
      row.ret === layout.notSynced ? warnNotSynced(items[index].path) : undefined,
  };
}

function copyPlan(
  items: CopyItem[],
  { force, mkdir, preserveTimestamps }: CopyControl,
): BatchPlan<void> {
  const options = bitsOf({
    force,
    makesFolders: mkdir,
    keepsTimes: preserveTimestamps,
    keepsOwner: copiesKeepOwner,
  });
  const stages = { whole: 0, toBeFilled: layout.toBeFilled, filled: layout.filled };
  return {
    name: 'copy_entry',
    args: [options],
    paths: items.map(({ from }) => from),
    secondPaths: items.map(({ to }) => to),
    roundAt: (index) => items[index].round,
    argsAt: (index) => [NO_DESCRIPTOR, options | stages[items[index].stage]],
  };
}

function hashPlan(
  items: HashItem[],
  algorithm: number,
  { encoding, follow, gitBlob }: HashControl,
): BatchPlan<Content> {
  const argsAt = (index: number): number[] => {
    const item = items[index];
    return isRange(item)
      ? [NO_DESCRIPTOR, item.position, item.length]
      : [NO_DESCRIPTOR, 0, TO_THE_END];
  };
  const hasRanges = items.some(isRange);
  return {
    name: 'hash_file',
    args: [0, TO_THE_END, algorithm, bitsOf({ hashesLinks: !follow, asGitBlob: gitBlob })],
    paths: hasRanges ? items.map(subjectOf<Path>) : (items as Path[]),
    argsAt: hasRanges ? argsAt : undefined,
    decode(row) {
      if (row.ret === layout.sizeChanged) throw sizeChanged();
      return encoding === 'buffer' ? row.ownBytes() : row.text(encoding);
    },
  };
}

/** Only the items that the pool cannot take go to node:fs. */
function split<Item, T>(
  items: Item[],
  isOdd: (item: Item) => boolean,
  onPool: (items: Item[]) => Job<T>,
  onNode: (items: Item[]) => Job<T>,
): Job<T> {
  if (!items.some(isOdd)) return onPool(items);
  const places: [plain: number[], odd: number[]] = [[], []];
  items.forEach((item, place) => places[+isOdd(item)].push(place));
  return chained(onPlaces(items, places[0], onPool), onPlaces(items, places[1], onNode));
}

/** A copy of such data would hold up the event loop. Other writes to its path go along, to keep their order. */
function tooLongAmong(items: WriteItem[]): (item: WriteItem) => boolean {
  const long = items.filter(
    ({ data }) => (typeof data === 'string' ? data.length : data.size) > BUDGET_BYTES,
  );
  const paths = new Set(long.map(({ path }) => String(path)));
  return ({ path }) => paths.size > 0 && paths.has(String(path));
}

const isOnHandle = (item: ReadItem): boolean => isRange(item) && isHandle(item.subject);
/** Stats of that kind cannot be built while a stub hides their class. */
const lacksClass = ({ bigint }: { bigint: boolean }): boolean => bigint && !knowsSampledClasses();

function jobs(manner: Manner, onNode: () => Jobs): Jobs {
  return {
    readMany: (all, control) =>
      split(
        all,
        isOnHandle,
        (items) => startBatch(readPlan(items, control), manner),
        (items) => onNode().readMany(items, control),
      ),
    writeMany: (all, control) =>
      split(
        all,
        tooLongAmong(all),
        (items) => startBatch(writePlan(items, control), manner),
        (items) => onNode().writeMany(items, control),
      ),
    copyMany: (items, control) => startBatch(copyPlan(items, control), manner),
    statMany: (paths, control) =>
      lacksClass(control)
        ? onNode().statMany(paths, control)
        : startBatch(statPlan(paths, control), manner),
    hashMany(items, control) {
      const algorithm = addon().findHash(control.algorithm);
      if (algorithm === undefined) return onNode().hashMany(items, control);
      return startBatch(hashPlan(items, algorithm, control), manner);
    },
    walk: (root, control) =>
      lacksClass(control) || (control.isPaced && !hasRoomForPacedJob())
        ? onNode().walk(root, control)
        : startTree(walkPlan(root, control), control.isPaced ? 'paced' : manner),
  };
}

export const nativeBackend: Backend = {
  ...jobs('eager', node),
  readEach: (control) =>
    hasRoomForPacedJob() ? new PacedReader(control) : node().readEach(control),
  openAsset: (path, prefetch, checks) => assets().openAsset(path, prefetch, checks),
  sync: jobs('sync', () => node().sync),
};
