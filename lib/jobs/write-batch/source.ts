// An item's data that comes in chunks. It is ours from the call on, however late its turn comes.
import { Readable } from 'node:stream';

import { CallerBytes, checkData } from '../../support/arguments.js';
import { Buffer, clearTimeout, setTimeout } from '../../support/builtins.js';
import { codedError, ignore, invalidValue } from '../../support/errors.js';
import type { Chunks } from './types.js';

type Step = IteratorResult<unknown>;

const STALL_MS = 20;
/** The pool copies what it writes, so a long chunk goes in pieces. */
const PIECE_BYTES = 1024 * 1024;

/** The streams and generators that a call has taken. A second call would find them empty. */
const spent = new WeakSet<object>();

/** The types of Node 20 know only its own streams here. */
const isDisturbed = (data: Chunks): boolean => Readable.isDisturbed(data as Readable);

const cutOff = (): Error => codedError(Error, 'ERR_STREAM_PREMATURE_CLOSE', 'Premature close');

function isNodeStream(data: Chunks): data is Readable {
  return 'pipe' in data && 'on' in data;
}

/** Ends a source that will not be read to its end. One that has stalled is not waited for. */
export function destroy(data: Chunks, iterator?: AsyncIterator<unknown>): void {
  const end = async (): Promise<unknown> => {
    if (!isNodeStream(data)) return (iterator ?? iteratorOf(data)).return?.();
    // As `pipeline` does, this spares a server's socket, which must still carry the response.
    if (Reflect.get(data, 'method')) Reflect.set(data, 'socket', null);
    return data.on('error', ignore).destroy();
  };
  end().catch(ignore);
}

/** Unlike its iterator, a web stream's reader can cancel while a read is waiting. */
function iteratorOf(data: Chunks): AsyncIterator<unknown> {
  if (isNodeStream(data) || 'next' in data) spent.add(data);
  if (!('getReader' in data)) return data[Symbol.asyncIterator]();
  const reader = data.getReader();
  return { next: () => reader.read() as Promise<Step>, return: () => reader.cancel() as never };
}

export class Source {
  /** Only a source that has not been read from can go to its file once more. */
  state: 'unread' | 'reading' | 'ended' | 'written' = 'unread';
  failure: Error | undefined = undefined;
  private readonly iterator: AsyncIterator<unknown>;
  /** Rejects the read that is waiting, however long that would have stalled. */
  private interrupt: (error: Error) => void = ignore;

  constructor(private readonly data: Chunks) {
    // Such a stream has no chunks left for us, and would empty the file.
    const isUsed = isNodeStream(data) ? data.readableEnded : isDisturbed(data);
    if (isUsed || spent.has(data) || Reflect.get(data, 'locked'))
      throw invalidValue('item.data', 'a stream that nothing else has read or locked', data);
    if (isNodeStream(data)) {
      if (data.destroyed) this.failure = data.errored ?? cutOff();
      data.on('error', (error) => (this.failure ??= error));
      // Another listener or a pipe would make chunks flow past us before our turn. A listener for
      // 'readable' stops that, but has the stream fill its buffer, so it is added only then.
      const hold = (): unknown => data.on('readable', ignore);
      if (data.readableFlowing || data.listenerCount('data') > 0) hold();
      else data.on('newListener', (name) => name === 'data' && hold());
    }
    this.iterator = iteratorOf(data);
  }

  /** `onStall` is called whenever a chunk is late. */
  async *pieces(encoding: BufferEncoding, onStall: () => void): AsyncGenerator<CallerBytes> {
    if (this.state === 'unread') this.state = 'reading';
    for (let step; !(step = await this.next(onStall)).done;) {
      const chunk = checkData(step.value, 'chunk');
      const bytes =
        typeof chunk === 'string' ? new CallerBytes(Buffer.from(chunk, encoding)) : chunk;
      for (let at = 0; at < bytes.size && !this.failure; at += PIECE_BYTES)
        yield new CallerBytes(bytes.whole(), at, Math.min(bytes.size - at, PIECE_BYTES));
    }
    this.state = 'ended';
  }

  destroy(): void {
    if (this.state === 'ended' || this.state === 'written') return;
    this.state = 'ended';
    destroy(this.data, this.iterator);
    this.interrupt((this.failure = cutOff()));
  }

  private async next(onStall: () => void): Promise<Step> {
    const timer = setTimeout(onStall, STALL_MS);
    try {
      if (this.failure) throw this.failure;
      return await new Promise((resolve, reject) => {
        this.interrupt = reject;
        Promise.resolve(this.iterator.next()).then(resolve, reject);
      });
    } finally {
      clearTimeout(timer);
    }
  }
}
