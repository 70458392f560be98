// The window of files that readEach has read, or is reading, ahead of its consumer.
import type { Path } from '../support/arguments.js';
import { backend } from '../backend/choose.js';
import { Wakeup } from '../support/concurrency.js';
import { Queue } from '../support/queue.js';

const MAX_FILES_AHEAD = 128;
/** Counts the files that have to ask for memory. A small one never asks: the count bounds those. */
const MAX_BYTES_AHEAD = 32 * 1024 * 1024;

export interface Entry {
  /** As the caller spelled it. */
  readonly path: unknown;
  outcome?: PromiseSettledResult<Buffer | string>;
  bytes: number;
  /** Set while the file waits for memory. */
  proceed?: () => void;
}

export class ReadAhead {
  /** Notified when the oldest entry may have ended. */
  readonly news: Wakeup = new Wakeup();
  /** Notified when there may be room for more entries. */
  readonly room: Wakeup = new Wakeup();

  private readonly entries = new Queue<Entry>();
  private readonly waitingForMemory = new Set<Entry>();
  private readonly stopping = new AbortController();
  private bytesAhead = 0;

  constructor(private readonly encoding: BufferEncoding | undefined) {}

  get isFull(): boolean {
    return this.entries.length >= MAX_FILES_AHEAD;
  }

  get isStopped(): boolean {
    return this.stopping.signal.aborted;
  }

  get oldest(): Entry | undefined {
    return this.entries.peek();
  }

  start(path: Path, spelling: unknown): void {
    const entry: Entry = { path: spelling, outcome: undefined, bytes: 0, proceed: undefined };
    const end = (outcome: Entry['outcome']): void => {
      entry.outcome = outcome;
      if (entry === this.oldest) this.news.notify();
    };
    const admit = (size: number): Promise<void> =>
      new Promise((proceed) => {
        this.waitingForMemory.add(Object.assign(entry, { bytes: size, proceed }));
        this.admitWaiting();
      });
    this.entries.push(entry);
    backend.read(path, { encoding: this.encoding, signal: this.stopping.signal, admit }).then(
      (value) => end({ status: 'fulfilled', value }),
      (reason: unknown) => end({ status: 'rejected', reason }),
    );
  }

  dropOldest(): void {
    this.bytesAhead -= this.entries.shift()?.bytes ?? 0;
    this.admitWaiting();
    // Refilled by halves, so that the reads share their wake-ups.
    if (this.entries.length <= MAX_FILES_AHEAD / 2) this.room.notify();
  }

  stop(): void {
    this.stopping.abort();
    this.admitWaiting();
    this.news.notify();
    this.room.notify();
  }

  /** The oldest entry never waits, whatever its size: the consumer is waiting for it. */
  private admitWaiting(): void {
    for (const entry of this.waitingForMemory) {
      const fits = this.bytesAhead + entry.bytes <= MAX_BYTES_AHEAD;
      if (!fits && entry !== this.oldest && !this.isStopped) continue;
      this.waitingForMemory.delete(entry);
      this.bytesAhead += entry.bytes;
      entry.proceed?.();
    }
  }
}
