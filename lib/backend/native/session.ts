// Requests that follow one another in one slot, which may keep a file open between them.
import type { Job } from '../../area/job.js';
import { pool } from '../../area/pool.js';
import type { Slot } from '../../area/slot.js';
import { type Abortable, onAbort } from '../../support/abort.js';
import { ignore, throwIfAborted } from '../../support/errors.js';
import { ask, type Reply } from '../../support/reply.js';
import { type Decode, type Fill, Request, submit } from './request.js';

class Trip<T> extends Request<T> {
  constructor(
    private readonly session: Session,
    reply: Reply<T>,
    fill: Fill,
    decode: Decode<T>,
    weight: number,
  ) {
    super(reply, fill, decode, weight);
  }

  override complete(slot: Slot): void {
    this.session.keep(slot);
    super.complete(slot);
  }
}

/** One trip at a time, each after the promise of the last. It must be closed. */
export class Session {
  private slot: Slot | undefined = undefined;
  private holdsFile = false;
  private latest: Job | undefined = undefined;

  /** `origin` is the working folder that its paths are meant from. */
  constructor(private readonly origin?: string) {}

  /** Takes over a slot that is completing. */
  keep(slot: Slot): void {
    this.slot = slot;
    this.holdsFile = slot.keepsFile;
    slot.isKept = true;
  }

  trip<T>(fill: Fill, decode: Decode<T>, weight = 0): Promise<T> {
    return ask((reply) => {
      const job = (this.latest = new Trip(this, reply, fill, decode, weight));
      job.slot = this.slot;
      job.origin = this.origin;
      submit(job);
    });
  }

  /** For a read: an abort rejects at once, and leaves the slot to the pool. */
  async abandonableTrip<T>(
    fill: Fill,
    decode: Decode<T>,
    signal: Abortable | undefined,
  ): Promise<T> {
    throwIfAborted(signal);
    const work = this.trip(fill, decode);
    if (signal === undefined) return await work;
    let stopWatching: (() => void) | undefined;
    try {
      const result = await new Promise<T | void>((resolve, reject) => {
        work.then(resolve, reject);
        stopWatching = onAbort(signal, () => resolve(this.abandon()));
      });
      throwIfAborted(signal);
      return result as T;
    } finally {
      stopWatching?.();
    }
  }

  /** Attaches bytes for the next trip while this one runs. False if there is no slot yet. */
  prepare(attach: Fill): boolean {
    const slot = this.slot ?? this.latest?.slot;
    if (slot) attach(slot);
    return slot !== undefined;
  }

  async close(): Promise<void> {
    if (this.holdsFile) await this.trip((slot) => slot.call('cancelled'), ignore).catch(ignore);
    const { slot } = this;
    this.slot = undefined;
    if (slot) pool().release(slot);
  }

  private abandon(): void {
    if (this.latest === undefined || !pool().abandon(this.latest)) return;
    this.slot = undefined;
    this.holdsFile = false;
  }
}
