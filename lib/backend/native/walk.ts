// The rows of native/ops/trees/walk.cc, as portions.
import { addon } from '../../area/addon.js';
import { pool } from '../../area/pool.js';
import type { Result } from '../../area/result.js';
import { packPaths, type Slot } from '../../area/slot.js';
import { bigintStatsAt, statsAt } from '../../host/classes.js';
import { MAX_UINT32 } from '../../support/arguments.js';
import { Buffer } from '../../support/builtins.js';
import { Wakeup } from '../../support/concurrency.js';
import { throwIfAborted } from '../../support/errors.js';
import type { Path } from '../../support/path-text.js';
import { Queue } from '../../support/queue.js';
import type { AnyStats, Portion, TakePortion, WalkControl, WalkEntry } from '../contract.js';
import { errorOf } from './decode.js';
import { originOf } from './request.js';
import { TreeRequest } from './tree.js';

const { layout } = addon();
const { recordBytes } = layout;
const record = Buffer.alloc(recordBytes);
const [doubles, integers] = [new Float64Array(record.buffer), new BigInt64Array(record.buffer)];

function statsOf(row: Result, bigint: boolean): AnyStats {
  const { memory, inlineAt } = row;
  return bigint
    ? bigintStatsAt(memory.integers, inlineAt >> 3)
    : statsAt(memory.doubles, inlineAt >> 3);
}

function decodeEntry(row: Result, { stats, bigint, encoding }: WalkControl): WalkEntry {
  if (!stats) return encoding === 'buffer' ? Buffer.from(row.borrowBytes()) : row.text(encoding);
  if (!row.isLong && encoding === 'utf8')
    return { path: row.text(encoding, recordBytes), stats: statsOf(row, bigint) };
  const bytes = row.borrowBytes();
  const path = bytes.subarray(bytes.copy(record));
  return {
    path: encoding === 'buffer' ? Buffer.from(path) : path.toString(),
    stats: bigint ? bigintStatsAt(integers, 0) : statsAt(doubles, 0),
  };
}

function optionsOf({ types, followSymlinks, stats, bigint, gitignore }: WalkControl): number {
  return (
    types.reduce((bits, type) => bits | layout[type], 0) |
    (followSymlinks ? layout.followsLinks : 0) |
    (stats ? layout.withStats : 0) |
    (bigint ? layout.bigint : 0) |
    (gitignore ? layout.gitignore : 0)
  );
}

/** What the rows and the result of one walk have come to. */
class Portions {
  readonly ready = new Queue<Portion>();
  readonly news = new Wakeup();
  ending: { failure: unknown } | undefined = undefined;
  private open: Portion | undefined = undefined;

  constructor(private readonly control: WalkControl) {}

  readonly add = (row: Result): void => {
    if (this.open === undefined) this.ready.push((this.open = { entries: [], failure: undefined }));
    if (row.ret >= 0) return void this.open.entries.push(decodeEntry(row, this.control));
    this.open.failure = errorOf(row, undefined);
    this.open = undefined;
  };

  shift(): Portion | undefined {
    if (this.ready.length === 1) this.open = undefined;
    return this.ready.shift();
  }

  succeed(): void {
    this.fail(undefined);
  }

  fail(failure: unknown): void {
    this.ending = { failure };
    this.news.notify();
  }
}

class WalkRequest extends TreeRequest<void> {
  /** `offer` is called when there may be new portions. */
  constructor(
    root: Path,
    control: WalkControl,
    private readonly portions: Portions,
    private readonly offer: () => void,
  ) {
    const { rootPrefix, relative, include, exclude, maxDepth, signal } = control;
    const texts = [rootPrefix, relative ? '' : rootPrefix]
      .concat(include.map((pattern) => `+${pattern}`))
      .concat(exclude.map((pattern) => `-${pattern}`));
    super(portions, 'walk', root, [optionsOf(control), Math.min(maxDepth, MAX_UINT32)], {
      data: { size: 0, whole: () => packPaths(texts) },
      origin: originOf([root]),
      signal,
      onRow: portions.add,
    });
  }

  /** While portions wait, the threads stop at their backlog, and the process need not stay alive. */
  override collect(slot: Slot): boolean {
    if (this.portions.ready.length > 0 && !this.hasCompleted) {
      pool().setAwaited(this, false);
      return false;
    }
    const hasMore = super.collect(slot);
    this.offer();
    return hasMore;
  }

  goOn(): void {
    if (!this.isPending || this.isAwaited) return;
    pool().setAwaited(this, true);
    pool().lookAgain();
  }
}

let pacedWalks = 0;

/** Each holds a slot while it waits, maybe for a call that needs one. */
export function hasRoomForPacedWalk(): boolean {
  return pacedWalks < pool().maxInFlight / 2;
}

export async function walk(root: Path, control: WalkControl, take: TakePortion): Promise<void> {
  const portions = new Portions(control);
  const request = new WalkRequest(root, control, portions, () => portions.news.notify());
  const next = async (): Promise<Portion | undefined> => {
    while (portions.ready.length === 0 && !portions.ending) {
      request.goOn();
      await portions.news.wait();
    }
    return portions.shift();
  };
  request.submit();
  pacedWalks += +control.isPaced;
  try {
    for (let portion; (portion = await next()) && !control.signal?.aborted;) await take(portion);
    if (portions.ending?.failure) throw portions.ending.failure as Error;
  } finally {
    // The folders are closed before the call settles.
    request.slot?.cancel();
    while (await next());
    pacedWalks -= +control.isPaced;
  }
}

export function walkSync(root: Path, control: WalkControl, take: TakePortion): void {
  const portions = new Portions(control);
  const offer = (): void => {
    for (let portion; (portion = portions.shift()); throwIfAborted(control.signal))
      void take(portion);
  };
  pool().runHere(new WalkRequest(root, control, portions, offer));
  if (portions.ending?.failure) throw portions.ending.failure as Error;
}
