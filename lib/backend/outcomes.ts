import { forEachIndex } from '../support/concurrency.js';

/** Takes the outcome of each item of a batch. */
export interface Sink<T> {
  succeed(index: number, value: T): void;
  fail(index: number, error: unknown): void;
}

/** Some of a batch's items, and a sink that reports them under their places in the whole. */
export class Selection<Item, T> implements Sink<T> {
  readonly items: Item[] = [];
  private readonly places: number[] = [];

  constructor(private readonly whole: Sink<T>) {}

  add(item: Item, place: number): void {
    this.items.push(item);
    this.places.push(place);
  }

  succeed(index: number, value: T): void {
    this.whole.succeed(this.places[index], value);
  }

  fail(index: number, error: unknown): void {
    this.whole.fail(this.places[index], error);
  }
}

/** Runs a task for each item, `width` at a time, until `signal` aborts. */
export function settleEach<Item, T>(
  items: readonly Item[],
  width: number,
  signal: AbortSignal | undefined,
  sink: Sink<T>,
  task: (item: Item) => Promise<T>,
): Promise<void> {
  return forEachIndex(items.length, width, async (index) => {
    if (signal?.aborted) return;
    try {
      sink.succeed(index, await task(items[index]));
    } catch (error) {
      sink.fail(index, error);
    }
  });
}
