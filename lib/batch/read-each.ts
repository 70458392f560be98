import type { PathLike } from 'node:fs';

import { checkEncoding, checkPath } from '../support/arguments.js';
import { onAbort } from '../support/abort.js';
import { throwIfAborted, withCallerStack } from '../support/errors.js';
import { checkBatchOptions, checkItem, checkIterable, checkOptions } from './list.js';
import { withIndex } from './outcomes.js';
import { ReadAhead } from './read-ahead.js';
import type { Only, ReadEachOptions, ReadEachResult } from './types.js';

const OPTIONS = ['encoding', 'signal', 'settle'];

type Paths = Iterable<unknown> | AsyncIterable<unknown>;

/** Moves paths from the source into the window, as fast as the window has room. */
class Feeder {
  /** How the source ended. A failure is raised only after the files before it. */
  ending: PromiseSettledResult<void> | undefined;
  private readonly finished: Promise<void>;
  private awaitsSource = false;
  private count = 0;

  constructor(
    source: Paths,
    private readonly ahead: ReadAhead,
  ) {
    const feeding = Symbol.asyncIterator in source ? this.feedAsync(source) : this.feed(source);
    this.finished = Promise.allSettled([feeding]).then(([ending]) => {
      this.ending = ending;
      ahead.news.notify();
    });
  }

  /** Waits for the source to be closed, unless it is busy with an item that may never come. */
  async close(): Promise<void> {
    if (!this.awaitsSource) await this.finished;
  }

  private start(item: unknown): void {
    this.ahead.add(checkItem(checkPath, item, 'items', this.count++), item);
  }

  private async feed(source: Iterable<unknown>): Promise<void> {
    const { ahead } = this;
    try {
      for (const item of source) {
        if (!ahead.isStopped) this.start(item);
        if (ahead.isFull && !ahead.isStopped) await ahead.room.wait();
        if (ahead.isStopped) return;
      }
    } finally {
      ahead.flush();
    }
  }

  private async feedAsync(source: AsyncIterable<unknown>): Promise<void> {
    const { ahead } = this;
    this.awaitsSource = true;
    for await (const item of source) {
      this.awaitsSource = false;
      if (!ahead.isStopped) this.start(item);
      ahead.flushIfIdle();
      if (ahead.isFull && !ahead.isStopped) await ahead.room.wait();
      if (ahead.isStopped) return;
      this.awaitsSource = true;
    }
  }
}

async function* readInOrder(source: unknown, options: unknown): AsyncGenerator<object, void> {
  const fields = checkOptions(options, 'readEach', OPTIONS, 'encoding');
  const { signal, settle } = checkBatchOptions(fields);
  const ahead = new ReadAhead(checkEncoding(fields.encoding, 'options.encoding'));
  checkIterable(source, 'items', [Symbol.iterator, Symbol.asyncIterator]);
  throwIfAborted(signal);

  const stopWatching = signal && onAbort(signal, () => ahead.stop());
  const feeder = new Feeder(source as Paths, ahead);
  try {
    for (let index = 0; ;) {
      throwIfAborted(signal);
      const entry = ahead.take();
      if (entry) {
        if ('error' in entry) withIndex(entry.error, index);
        if ('error' in entry && !settle) throw withCallerStack(entry.error);
        yield entry;
        index++;
      } else if (!ahead.isEmpty || !feeder.ending) {
        await ahead.news.wait();
      } else if (feeder.ending.status === 'rejected') {
        throw feeder.ending.reason;
      } else {
        return;
      }
    }
  } finally {
    stopWatching?.();
    ahead.stop();
    await feeder.close();
  }
}

/**
 * Yields files one by one, in input order, reading a bounded amount ahead. Leaving the loop stops
 * the reading.
 */
export function readEach<
  Path extends PathLike,
  const Options extends BufferEncoding | ReadEachOptions | null | undefined = undefined,
>(
  items: Iterable<Path> | AsyncIterable<Path>,
  options?: Only<Options, ReadEachOptions>,
): AsyncIterableIterator<ReadEachResult<Path, Options>> {
  const source: unknown = Array.isArray(items) ? items.slice() : items;
  return readInOrder(source, options) as AsyncIterableIterator<ReadEachResult<Path, Options>>;
}
