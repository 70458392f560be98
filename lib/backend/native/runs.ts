// A batch as runs: each slot carries many items, and their outcomes come back as a table.
import { addon } from '../../area/addon.js';
import type { Job } from '../../area/job.js';
import { pool } from '../../area/pool.js';
import { counters, settings } from '../../area/settings.js';
import { packPaths, type Slot } from '../../area/slot.js';
import { type Abortable, onAbort } from '../../support/abort.js';
import { Buffer } from '../../support/builtins.js';
import { anchored, type Path, workingFolder } from '../../support/path-text.js';
import { systemError } from '../../host/system-error.js';
import type { Sink } from '../outcomes.js';
import { submit } from './request.js';

const { layout, syscalls } = addon();
/** Runs start short, so that a small batch spreads over the threads, and grow with the batch. */
const MIN_RUN_ITEMS = 48;
const MAX_RUN_ITEMS = 256;
const MIN_RUNS_AHEAD = 4;

/** Row after row: see Row in native/ops/run.h. */
export const table = new Float64Array(MAX_RUN_ITEMS * (layout.rowFields + layout.recordFields));

/** The kernel refuses a path this long unread. It stands in for longer ones, so a run stays small. */
const TOO_LONG = 'x'.repeat(8192);

let families = 0;

class Run implements Job {
  readonly requests = 0;
  slot: Slot | undefined = undefined;
  origin: string | undefined = undefined;
  abandoned = false;
  pending = false;
  /** Items whose outcome is not in yet. */
  left: number;

  constructor(
    private readonly batch: Runs<unknown>,
    readonly start: number,
    readonly end: number,
    readonly weight: number,
  ) {
    this.left = end - start;
  }

  fill(slot: Slot): void {
    this.batch.fill(slot, this.start, this.end);
  }

  poll(slot: Slot): void {
    this.collect(slot);
    this.batch.goOn();
  }

  complete(slot: Slot): void {
    if (slot.ret < 0 && slot.failedSyscall !== 'cancel') {
      return this.failEach(() => systemError(slot.ret, slot.failedSyscall));
    }
    this.collect(slot);
    this.drop();
  }

  fail(error: unknown): void {
    const { message } = error as Error;
    this.failEach(() => Object.assign(new RangeError(message), error));
  }

  drop(): void {
    counters.completed += this.left;
    this.left = 0;
    this.batch.retire(this);
  }

  private collect(slot: Slot): void {
    const rows = slot.engine.collect(slot.index, table);
    this.left -= rows;
    counters.completed += rows;
    if (rows > 0) this.batch.take(slot, rows, this.start);
  }

  private failEach(makeError: () => unknown): void {
    for (let index = this.start; index < this.end; index++)
      this.batch.sink.fail(index, makeError());
    this.batch.sink.ended(this.left);
    this.drop();
  }
}

export abstract class Runs<T> {
  /** Names this batch to the threads, which give every batch the same share. */
  protected readonly family: number = ++families;
  private readonly runs = new Set<Run>();
  private next = 0;
  private isSubmitting = false;
  private finish: () => void = () => {};

  constructor(
    private readonly count: number,
    readonly sink: Sink<T>,
    protected readonly origin: string | undefined = workingFolder(),
  ) {}

  abstract fill(slot: Slot, start: number, end: number): void;
  /** Hands the first `rows` of `table` to the sink. It must not throw. */
  abstract take(slot: Slot, rows: number, start: number): void;

  /** Resolves when every item has ended or, after an abort, when `stop` has ended the runs. */
  async run(signal: Abortable | undefined): Promise<void> {
    counters.submitted += this.count;
    const stopWatching = signal && onAbort(signal, () => this.abort());
    await new Promise<void>((finish) => {
      this.finish = finish;
      this.goOn();
    });
    stopWatching?.();
  }

  /** Keeps enough runs ahead of the threads. One that only waits for a stuck item counts for little. */
  goOn(): void {
    if (this.isSubmitting) return;
    this.isSubmitting = true;
    let ahead = 0;
    for (const { left, start, end } of this.runs) ahead += left / (end - start);
    const wanted = Math.max(MIN_RUNS_AHEAD, 2 * settings().threads);
    for (; this.next < this.count && (ahead + 1 <= wanted || this.runs.size === 0); ahead++) {
      const start = this.next;
      const length = Math.min(Math.max(start >> 3, MIN_RUN_ITEMS), MAX_RUN_ITEMS);
      const [end, weight] = this.measure(start, Math.min(start + length, this.count));
      const run = new Run(this, start, (this.next = end), weight);
      this.runs.add(run);
      submit(run);
    }
    this.isSubmitting = false;
    if (this.runs.size === 0) this.finish();
  }

  retire(run: Run): void {
    this.runs.delete(run);
    this.goOn();
  }

  /** Where a run that may go up to `end` does end, and the bytes that it attaches. */
  protected measure(_start: number, end: number): [end: number, weight: number] {
    return [end, 0];
  }

  /** Nothing waits for an aborted read or stat. */
  protected stop(runs: Job[]): void {
    for (const run of runs) pool().abandon(run);
    this.finish();
  }

  protected attachPaths(slot: Slot, part: number, paths: Path[]): void {
    const { origin } = this;
    const hasMoved = origin !== workingFolder();
    const sent = paths.map((path) => {
      if (path.length > TOO_LONG.length) return TOO_LONG;
      return hasMoved ? anchored(path, origin) : path;
    });
    slot.attach(part, packPaths(sent));
  }

  /** The bytes that stay with the item of the row at `at`, in a Buffer of their own. */
  protected bytesAt(slot: Slot, at: number): Buffer {
    const item = table[at + layout.rowItem] | 0;
    const adopted = slot.engine.adoptItem(slot.index, item);
    if (adopted !== undefined) return adopted;
    const bytes = Buffer.allocUnsafeSlow(table[at + layout.rowLength]);
    if (bytes.length > 0) slot.engine.copyItem(slot.index, item, bytes);
    return bytes;
  }

  protected errorAt(slot: Slot, at: number, path: Path | undefined, dest?: Path): Error {
    const syscall = syscalls[table[at + layout.rowSyscall]];
    const errno = table[at + layout.rowRet];
    if (table[at + layout.rowLength] > 0)
      return systemError(errno, syscall, this.bytesAt(slot, at));
    return systemError(errno, syscall, path, syscall === 'copyfile' ? dest : undefined);
  }

  private abort(): void {
    counters.completed += this.count - this.next;
    this.next = this.count;
    this.stop([...this.runs]);
  }
}
