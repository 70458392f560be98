// Any operation over a list, as one request: see native/ops/batch.h.
import { addon } from '../../area/addon.js';
import { BUDGET_BYTES, pool, submit } from '../../area/pool.js';
import { Request } from '../../area/request.js';
import type { Result } from '../../area/result.js';
import { counters } from '../../area/settings.js';
import { packPaths, type Slot } from '../../area/slot.js';
import { systemError } from '../../host/system-error.js';
import { type Abortable, onAbort } from '../../support/abort.js';
import { Buffer } from '../../support/builtins.js';
import { ignore } from '../../support/errors.js';
import type { Path } from '../../support/path-text.js';
import { Queue } from '../../support/queue.js';
import type { Sink } from '../outcomes.js';
import { errorOf, type Format, type Operation, operationNamed } from './decode.js';
import { NO_DESCRIPTOR, originOf } from './request.js';
import { takeRows } from './rows.js';

/** Slices start short, so that a small batch spreads over the threads, and grow with the batch. */
const MIN_SLICE_ITEMS = 48;
const MAX_SLICE_ITEMS = 256;
const MAX_SLICE_BYTES = 256 * 1024;

/** The kernel refuses a path this long unread. It stands in for longer ones, so a slice stays small. */
const TOO_LONG = 'x'.repeat(8192);
const NO_BYTES = Buffer.alloc(0);

/** What `decode` gives for an item that it will settle itself. */
export const LATER: unique symbol = Symbol('later');

export interface BatchPlan<T> {
  /** A row of native/ops/operations.inc, and its arguments. */
  readonly name: string;
  readonly args: readonly number[];
  /** One for each item. It is '' for an item on a descriptor. */
  readonly paths: readonly Path[];
  readonly signal: Abortable | undefined;
  readonly format?: Format;
  /** An item's descriptor or NO_DESCRIPTOR, and then what it has in place of the first of `args`. */
  readonly argsAt?: (index: number) => number[];
  /** If this throws, the item fails with that. */
  readonly dataAt?: (index: number) => Uint8Array;
  /** See WriteControl. */
  readonly barriers?: readonly number[];
  /** In place of what the operation's kind of result gives. It sees only a success. */
  readonly decode?: (row: Result, index: number) => T | typeof LATER;
  /** Whether a failure leaves the item without a value, rather than failed. */
  readonly excuses?: (errno: number) => boolean;
}

export class Batch<T> extends Request {
  private readonly operation: Operation;
  private readonly origin: string | undefined;
  private readonly hasEnded: Uint8Array;
  private readonly refused = new Map<number, unknown>();
  /** The slices that count against the budget. */
  private readonly slices = new Queue<{ end: number; bytes: number }>();
  private bytesAhead = 0;
  private barriersPassed = 0;
  private sent = 0;
  private ended = 0;
  /** Of the rows being taken, those that the sink has. */
  private settled = 0;
  /** Why no more is sent, if that is an error. */
  private failure: unknown = undefined;
  private isStopped = false;

  constructor(
    private readonly plan: BatchPlan<T>,
    private readonly sink: Sink<T>,
    private readonly onEnd: () => void = ignore,
  ) {
    super(0);
    this.operation = operationNamed(plan.name);
    this.origin = originOf(plan.paths);
    this.hasEnded = new Uint8Array(plan.paths.length);
    counters.submitted += plan.paths.length;
  }

  /** A write that has begun is seen through. Nothing waits for a read. */
  abort(): void {
    if (this.operation.changes && this.slot) this.stop(this.slot);
    else pool().abandon(this);
  }

  get hasUnsentChanges(): boolean {
    return this.operation.changes && !this.isStopped && this.sent < this.plan.paths.length;
  }

  park(): void {}

  fill(slot: Slot): void {
    const { args, paths, signal } = this.plan;
    slot.hasJob = true;
    slot.setOperation(
      this.operation.num | (signal ? addon().layout.abortable : 0),
      NO_DESCRIPTOR,
      args,
    );
    if (this.origin !== undefined) slot.setWorkingFolder(this.origin);
    slot.engine.startBatch(slot.index, paths.length);
    this.sendSlice(slot);
  }

  /** The threads begin while the rest is copied. */
  override started(slot: Slot): void {
    try {
      while (
        this.sent < this.plan.paths.length &&
        this.bytesAhead <= BUDGET_BYTES &&
        !this.isStopped
      ) {
        this.sendSlice(slot);
        slot.engine.resume(slot.index);
      }
    } catch (error) {
      this.failure = error;
      this.stop(slot);
    }
  }

  override collect(slot: Slot): boolean {
    const before = this.ended;
    this.settled = 0;
    const hasMore = takeRows(slot, this);
    counters.completed += this.ended - before;
    if (this.settled > 0) this.sink.ended(this.settled);
    if (this.plan.signal?.aborted) this.stop(slot); // A synchronous call's onProgress may have done it.
    for (let slice; (slice = this.slices.peek()) && slice.end <= this.ended; this.slices.shift()) {
      this.bytesAhead -= slice.bytes;
    }
    this.started(slot);
    return hasMore;
  }

  takeRow(row: Result): void {
    const { plan, sink } = this;
    const index = row.item;
    this.hasEnded[index] = 1;
    this.ended++;
    try {
      if (row.ret >= 0) {
        const value = plan.decode
          ? plan.decode(row, index)
          : (this.operation.decode(row, plan.format) as T);
        if (value === LATER) return;
        sink.values[index] = value;
      } else if (!plan.excuses?.(row.ret)) {
        const isByName = (plan.argsAt?.(index)[0] ?? NO_DESCRIPTOR) === NO_DESCRIPTOR;
        sink.fail(
          index,
          this.refused.get(index) ?? errorOf(row, isByName ? plan.paths[index] : undefined),
        );
      }
    } catch (error) {
      sink.fail(index, error);
    }
    this.settled++;
  }

  complete({ result }: Slot): void {
    this.fail(result.ret < 0 ? systemError(result.ret, result.failedSyscall) : this.failure);
  }

  /** Each item that has not ended needs an error of its own, for its index. */
  fail(error: unknown): void {
    const left = this.hasEnded.length - this.ended;
    if (left > 0 && !this.plan.signal?.aborted) {
      const cause = error as Error;
      const Kind = cause.constructor as ErrorConstructor;
      this.hasEnded.forEach((hasEnded, index) => {
        if (!hasEnded) this.sink.fail(index, Object.assign(new Kind(cause.message), cause));
      });
      this.sink.ended(left);
    }
    this.letGo();
  }

  letGo(): void {
    counters.completed += this.hasEnded.length - this.ended;
    this.onEnd();
  }

  private stop(slot: Slot): void {
    this.isStopped = true;
    slot.cancel();
  }

  private sendSlice({ engine, index: slot }: Slot): void {
    const { argsAt, dataAt, barriers = [] } = this.plan;
    const start = this.sent;
    const waits = barriers[this.barriersPassed] === start;
    if (waits) this.barriersPassed++;
    const length = Math.min(Math.max(start >> 3, MIN_SLICE_ITEMS), MAX_SLICE_ITEMS);
    const limit = Math.min(start + length, barriers[this.barriersPassed] ?? this.plan.paths.length);
    const [paths, args, data]: [Path[], number[], Uint8Array[]] = [[], [], []];
    let bytes = 0;
    for (let index = start; index < limit && bytes < MAX_SLICE_BYTES; index++) {
      let path = this.plan.paths[index];
      try {
        if (dataAt) bytes += (data[index - start] = dataAt(index)).length;
      } catch (error) {
        this.refused.set(index, error);
        [path, data[index - start]] = ['', NO_BYTES]; // No file has this name.
      }
      paths.push(path.length > TOO_LONG.length ? TOO_LONG : path);
      if (argsAt) args.push(...argsAt(index));
    }
    const packed = packPaths(paths);
    engine.feed(slot, packed, new Float64Array(args), data, waits);
    bytes += packed.length - paths.length;
    this.bytesAhead += bytes;
    this.slices.push({ end: (this.sent += paths.length), bytes });
  }
}

/** Resolves when every item has been given to the sink, or as `Batch.abort` says. */
export async function runBatch<T>(plan: BatchPlan<T>, sink: Sink<T>): Promise<void> {
  if (plan.paths.length === 0) return;
  let stopWatching: (() => void) | undefined;
  await new Promise<void>((resolve) => {
    const batch = new Batch(plan, sink, resolve);
    submit(batch);
    if (plan.signal && batch.isPending) stopWatching = onAbort(plan.signal, () => batch.abort());
  });
  stopWatching?.();
}

export function runBatchSync<T>(plan: BatchPlan<T>, sink: Sink<T>): void {
  if (plan.paths.length === 0) return;
  const batch = new Batch(plan, sink);
  try {
    pool().runHere(batch);
  } catch (error) {
    batch.fail(error);
  }
}
