// A single request, as a promise.
import { Lane } from '../../area/area.js';
import { Job } from '../../area/job.js';
import { pool } from '../../area/pool.js';
import type { Path, Slot } from '../../area/slot.js';
import { onAbort } from '../../support/abort.js';
import { throwIfAborted, withCallerStack } from '../../support/errors.js';
import { errorOf } from '../../support/system-error.js';

export type Fill = (slot: Slot) => void;
export type Decode<T> = (slot: Slot) => T | Promise<T>;

/** A file by name, or by a descriptor that is open already. */
export type Subject = Path | number;

/** Puts the subject's path, if it is one, into the slot, and returns the `fd` argument. */
export function setSubject(slot: Slot, subject: Subject): number {
  if (typeof subject === 'number') return subject;
  slot.setPath(subject);
  return -1;
}

/**
 * V8 finds the caller's `await` by following promises from the running async function. Two turns
 * let the caller's promise adopt this one first, and a call that succeeds pays nothing for it.
 */
async function rejectWithCallerStack(error: unknown): Promise<never> {
  await Promise.resolve().then();
  throw withCallerStack(error);
}

class Request<T> extends Job {
  constructor(
    readonly fill: Fill,
    private readonly decode: Decode<T>,
    private readonly resolve: (result: T | Promise<T>) => void,
    private readonly toleratedErrno: number,
  ) {
    super(Lane.Single, 1);
  }

  complete(slot: Slot): void {
    if (slot.ret < 0 && slot.ret !== -this.toleratedErrno) this.fail(errorOf(slot));
    else this.resolve(this.decode(slot));
  }

  fail(error: unknown): void {
    this.resolve(rejectWithCallerStack(error));
  }
}

/** `decode` sees a success, or the one error that is tolerated. Never throws. */
export function request<T>(fill: Fill, decode: Decode<T>, toleratedErrno = 0): Promise<T> {
  return new Promise((resolve) => {
    pool().submit(new Request(fill, decode, resolve, toleratedErrno));
  });
}

/** For a read that may block for ever: an abort rejects at once, and leaves the thread behind. */
export async function abandonableRequest<T>(
  fill: Fill,
  decode: Decode<T>,
  signal: AbortSignal,
): Promise<T> {
  throwIfAborted(signal);
  let stopWatching: (() => void) | undefined;
  try {
    const result = await new Promise<T | undefined>((resolve) => {
      const job = new Request(fill, decode, resolve, 0);
      stopWatching = onAbort(signal, () => {
        pool().abandon(job);
        resolve(undefined);
      });
      pool().submit(job);
    });
    throwIfAborted(signal);
    return result as T;
  } finally {
    stopWatching?.();
  }
}

export function count(slot: Slot): number {
  return slot.ret | 0;
}
