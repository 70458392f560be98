// Collects a batch's outcomes, reports its progress, and turns the two into the call's result.
import type { BatchCalls } from '../backend/contract.js';
import { backend, syncBackend } from '../backend/current.js';
import type { Sink } from '../backend/outcomes.js';
import { Wakeup } from '../support/concurrency.js';
import { throwIfAborted, withCallerStack } from '../support/errors.js';
import type { BatchError, BatchOptions } from './types.js';

export function withIndex(error: unknown, index: number): BatchError {
  return Object.assign(error as Error, { index });
}

type Results<T> = T[] | PromiseSettledResult<T>[];

class Outcomes<T> implements Sink<T> {
  readonly values: T[];
  readonly errors = new Map<number, unknown>();
  firstFailure = Infinity;
  done = 0;

  constructor(
    readonly total: number,
    private readonly onEnded: () => void,
  ) {
    // Filled, because results arrive out of order.
    this.values = new Array<T>(total).fill(undefined as T);
  }

  fail(index: number, error: unknown): void {
    this.errors.set(index, error);
    this.firstFailure = Math.min(this.firstFailure, index);
  }

  ended(count: number): void {
    this.done += count;
    this.onEnded();
  }

  results({ signal, settle }: BatchOptions): Results<T> {
    throwIfAborted(signal);
    if (settle) return this.settled();
    const { firstFailure, errors, values } = this;
    if (errors.size > 0) throw withIndex(errors.get(firstFailure), firstFailure);
    return values;
  }

  private settled(): PromiseSettledResult<T>[] {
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
  news: Wakeup,
  work: Promise<void>,
  { onProgress, signal }: BatchOptions,
): Promise<void> {
  const state = { working: true };
  const end = (): void => {
    state.working = false;
    news.notify();
  };
  work.then(end, end);
  for (let reported = 0; !signal?.aborted;) {
    if (outcomes.done > reported) onProgress?.((reported = outcomes.done), outcomes.total);
    else if (state.working) await news.wait();
    else return;
  }
}

/** A batch call whose arguments have been checked. */
export interface Batch<T> {
  readonly total: number;
  readonly options: BatchOptions;
  start<Done>(calls: BatchCalls<Done>, sink: Sink<T>): Done;
}

export async function runBatch<T>(batch: Batch<T>): Promise<Results<T>> {
  const { options } = batch;
  throwIfAborted(options.signal);
  const news = new Wakeup();
  const outcomes = new Outcomes<T>(batch.total, () => news.notify());
  const work = batch.start(backend(), outcomes);
  try {
    if (options.onProgress) await reportProgress(outcomes, news, work, options);
  } finally {
    await work; // Even if onProgress threw: a call never settles with its writes still running.
  }
  return outcomes.results(options);
}

export function runBatchSync<T>(batch: Batch<T>): Results<T> {
  const { onProgress, signal } = batch.options;
  let thrown: { error: unknown } | undefined;
  const report = (): void => {
    try {
      if (!thrown && !signal?.aborted) onProgress?.(outcomes.done, outcomes.total);
    } catch (error) {
      thrown = { error };
    }
  };
  const outcomes = new Outcomes<T>(batch.total, report);
  try {
    throwIfAborted(signal);
    batch.start(syncBackend(), outcomes);
    if (thrown) throw thrown.error;
    return outcomes.results(batch.options);
  } catch (error) {
    throw withCallerStack(error);
  }
}
