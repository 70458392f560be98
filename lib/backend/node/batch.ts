// Any task over a list: several at a time, or one after another.
import { counters } from '../../area/settings.js';
import { type Abortable, untilAborted } from '../../support/abort.js';
import { forEachIndex } from '../../support/concurrency.js';
import { Limiter } from '../../support/limiter.js';
import { settle, type Sink } from '../outcomes.js';
import { finish, finishSync, type Steps } from './steps.js';

export interface BatchPlan<Item, T> {
  readonly items: readonly Item[];
  readonly signal: Abortable | undefined;
  readonly task: (item: Item) => Steps<T>;
  /** What an item waits for before it takes its turn. */
  readonly before?: (item: Item, index: number) => Promise<void>;
  /** Only for writes, which an abort waits for. See WriteControl. */
  readonly barriers?: readonly number[];
}

/** Keeps libuv's threads busy, yet leaves descriptors, and room in its queue, for everyone else. */
const WIDTH = 32;
const turns = new Limiter(WIDTH, () => 2 * WIDTH);

export function* counted<T>(steps: Steps<T>): Steps<T> {
  counters.submitted++;
  try {
    return yield* steps;
  } finally {
    counters.completed++;
  }
}

export function runBatch<Item, T>(plan: BatchPlan<Item, T>, sink: Sink<T>): Promise<void> {
  const { items, signal, task, before, barriers } = plan;
  const run = async (index: number): Promise<T> => {
    if (before) await before(items[index], index);
    return await turns.run(() => finish(counted(task(items[index]))));
  };
  const runRounds = async (): Promise<void> => {
    let start = 0;
    for (const end of [...(barriers ?? []), items.length]) {
      await forEachIndex(end - start, WIDTH, async (step) => {
        if (!signal?.aborted) await settle(sink, start + step, run(start + step));
      });
      start = end;
    }
  };
  return barriers ? runRounds() : untilAborted(runRounds(), signal);
}

export function runBatchSync<Item, T>(plan: BatchPlan<Item, T>, sink: Sink<T>): void {
  for (let index = 0; index < plan.items.length && !plan.signal?.aborted; index++) {
    try {
      sink.values[index] = finishSync(counted(plan.task(plan.items[index])));
    } catch (error) {
      sink.fail(index, error);
    }
    sink.ended(1);
  }
}
