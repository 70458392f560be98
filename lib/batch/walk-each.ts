import type { PathLike } from 'node:fs';

import type { Portion, WalkEntry } from '../backend/contract.js';
import { backend } from '../backend/current.js';
import { type Abortable, onAbort, Stopper } from '../support/abort.js';
import { Wakeup } from '../support/concurrency.js';
import { ignore, throwIfAborted, withCallerStack } from '../support/errors.js';
import type { NoWalkOptions, Only, WalkOptions, WalkResult } from './types.js';
import { checkWalk } from './walk-options.js';

/** A walk that waits, after each portion, until the next is asked for. */
class PacedWalk {
  signal: Abortable | undefined = undefined;
  onError: (error: unknown) => void = ignore;

  private readonly stopper = new Stopper();
  private readonly news = new Wakeup();
  private readonly room = new Wakeup();
  private readonly finished: Promise<void>;
  private portion: Portion | undefined = undefined;
  private ending: PromiseSettledResult<void> | undefined = undefined;

  constructor(root: unknown, options: unknown) {
    this.finished = Promise.allSettled([this.run(root, options)]).then(([ending]) => {
      this.ending = ending;
      this.news.notify();
    });
  }

  /** Undefined at the end. */
  async next(): Promise<Portion | undefined> {
    while (!this.portion && !this.ending) await this.news.wait();
    throwIfAborted(this.signal);
    const { portion, ending } = this;
    if (!portion && ending?.status === 'rejected') throw ending.reason;
    this.portion = undefined;
    this.room.notify();
    return portion;
  }

  readonly stop = (): Promise<void> => {
    this.stopper.abort();
    this.room.notify();
    return this.finished;
  };

  private async run(given: unknown, options: unknown): Promise<void> {
    const { root, control, onError } = checkWalk(given, options, true);
    [this.signal, this.onError] = [control.signal, onError];
    throwIfAborted(control.signal);
    const stopWatching = control.signal && onAbort(control.signal, () => void this.stop());
    try {
      await backend().walk(root, { ...control, signal: this.stopper }, (portion) => {
        this.portion = portion;
        this.news.notify();
        return this.room.wait();
      });
    } finally {
      stopWatching?.();
    }
  }
}

/** Its first step only enters the `try`, so that leaving before the first entry stops the walk too. */
async function* entriesOf(walk: PacedWalk): AsyncGenerator<WalkEntry | undefined, void> {
  try {
    yield;
    for (let portion; (portion = await walk.next());) {
      for (const entry of portion.entries) {
        yield entry;
        throwIfAborted(walk.signal);
      }
      if (portion.failure) walk.onError.call(undefined, portion.failure);
    }
  } catch (error) {
    throw withCallerStack(error);
  } finally {
    await walk.stop();
  }
}

/** An iterator that is dropped unfinished must not keep its walk for ever. */
const dropped = new FinalizationRegistry<() => unknown>((stop) => stop());

/** Yields what `walk` gives, in bounded memory. Leaving the loop stops the walk. */
export function walkEach<const Options extends WalkOptions | null | undefined = NoWalkOptions>(
  root: PathLike,
  options?: Only<Options, WalkOptions>,
): AsyncIterableIterator<WalkResult<Options>> {
  const walk = new PacedWalk(root, options);
  const entries = entriesOf(walk);
  void entries.next();
  dropped.register(entries, walk.stop);
  return entries as AsyncIterableIterator<WalkResult<Options>>;
}
