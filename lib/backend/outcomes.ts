import type { Abortable } from '../support/abort.js';
import { forEachIndex } from '../support/concurrency.js';

/** Takes the outcomes of a batch's items. */
export interface Sink<T> {
  /** A back end stores each result here itself: a call for each would cost more than the result. */
  readonly values: T[];
  fail(index: number, error: unknown): void;
  /** Counts items whose result or error is in. */
  ended(count: number): void;
}

export async function settle<T>(sink: Sink<T>, index: number, work: Promise<T>): Promise<void> {
  try {
    sink.values[index] = await work;
  } catch (error) {
    sink.fail(index, error);
  }
  sink.ended(1);
}

/** Runs a task for each item, `width` at a time, until `signal` aborts. */
export function settleEach<Item, T>(
  items: readonly Item[],
  width: number,
  signal: Abortable | undefined,
  sink: Sink<T>,
  task: (item: Item, index: number) => Promise<T>,
  start = 0,
  end: number = items.length,
): Promise<void> {
  return forEachIndex(end - start, width, async (step) => {
    const index = start + step;
    if (!signal?.aborted) await settle(sink, index, task(items[index], index));
  });
}
