// Many requests as one job.
import { Lane } from '../../area/area.js';
import { Job } from '../../area/job.js';
import { pool } from '../../area/pool.js';
import { onAbort } from '../../support/abort.js';
import { Wakeup } from '../../support/concurrency.js';
import type { Sink } from '../outcomes.js';

export abstract class Bulk<T> extends Job {
  private pending: number;
  // Notified for every item. A branch for the last alone would cost the hot loop its compiled code.
  private readonly news = new Wakeup();

  constructor(
    count: number,
    private readonly sink: Sink<T>,
  ) {
    super(Lane.Batch, count);
    this.pending = count;
  }

  /** Resolves when every item has ended or, after an abort, when `stop` has ended the rest. */
  async run(signal: AbortSignal | undefined): Promise<void> {
    if (this.count === 0) return;
    const stopWatching = signal && onAbort(signal, () => this.stop());
    try {
      pool().submit(this);
      while (this.pending > 0 && !this.abandoned) await this.news.wait();
    } finally {
      stopWatching?.();
    }
  }

  /** Nothing waits for an aborted read or stat. */
  protected stop(): void {
    pool().abandon(this);
    this.news.notify();
  }

  protected succeed(value: T, item: number): void {
    this.sink.succeed(item, value);
    this.ended(1);
  }

  fail(error: unknown, item: number): void {
    this.sink.fail(item, error);
    this.ended(1);
  }

  protected ended(items: number): void {
    this.pending -= items;
    this.news.notify();
  }
}
