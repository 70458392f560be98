// Collects a batch's outcomes, reports its progress, and turns the two into the call's result.
import type { Sink } from '../backend/outcomes.js';
import { Wakeup } from '../support/concurrency.js';
import { throwIfAborted } from '../support/errors.js';
import type { BatchError, BatchOptions } from './types.js';

export function withIndex(error: unknown, index: number): BatchError {
  return Object.assign(error as Error, { index });
}

class Outcomes<T> implements Sink<T> {
  readonly values: T[];
  readonly errors = new Map<number, unknown>();
  readonly news = new Wakeup();
  firstFailure = Infinity;
  done = 0;

  constructor(readonly total: number) {
    // Filled, because results arrive out of order.
    this.values = new Array<T>(total).fill(undefined as T);
  }

  fail(index: number, error: unknown): void {
    this.errors.set(index, error);
    this.firstFailure = Math.min(this.firstFailure, index);
  }

  ended(count: number): void {
    this.done += count;
    this.news.notify();
  }

  settled(): PromiseSettledResult<T>[] {
    return this.values.map((value, index) =>
      this.errors.has(index)
        ? { status: 'rejected', reason: withIndex(this.errors.get(index), index) }
        : { status: 'fulfilled', value },
    );
  }
}

/** From a promise job, so the callback runs in the caller's async context and outside the pool. */
async function reportProgress(
  outcomes: Outcomes<unknown>,
  work: Promise<void>,
  { onProgress, signal }: BatchOptions,
): Promise<void> {
  const state = { working: true };
  const end = (): void => {
    state.working = false;
    outcomes.news.notify();
  };
  work.then(end, end);
  for (let reported = 0; !signal?.aborted;) {
    if (outcomes.done > reported) onProgress?.((reported = outcomes.done), outcomes.total);
    else if (state.working) await outcomes.news.wait();
    else return;
  }
}

export async function runBatch<T>(
  total: number,
  options: BatchOptions,
  start: (sink: Sink<T>) => Promise<void>,
): Promise<T[] | PromiseSettledResult<T>[]> {
  throwIfAborted(options.signal);
  const outcomes = new Outcomes<T>(total);
  const work = start(outcomes);
  try {
    if (options.onProgress) await reportProgress(outcomes, work, options);
  } finally {
    await work; // Even if onProgress threw: a call never settles with its writes still running.
  }
  throwIfAborted(options.signal);
  if (options.settle) return outcomes.settled();
  const { firstFailure, errors, values } = outcomes;
  if (errors.size > 0) throw withIndex(errors.get(firstFailure), firstFailure);
  return values;
}
