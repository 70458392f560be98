// A request that takes one trip.
import type { Job } from '../../area/job.js';
import { pool } from '../../area/pool.js';
import type { Slot } from '../../area/slot.js';
import type { Path } from '../../support/path-text.js';
import type { Reply } from '../../support/reply.js';
import { systemError } from '../../host/system-error.js';

export type Fill = (slot: Slot) => void;
export type Decode<T> = (slot: Slot) => T;

/** A file by name, or by a descriptor that is open already. */
export type Subject = Path | number;

export const NO_DESCRIPTOR = -1;
export const CURRENT_POSITION = -1;

/** Puts the subject's path, if it is one, into the slot, and returns the `fd` argument. */
export function setSubject(slot: Slot, subject: Subject): number {
  if (typeof subject === 'number') return subject;
  slot.setPaths(subject);
  return NO_DESCRIPTOR;
}

function errorOf(slot: Slot): Error {
  const path = slot.length > 0 ? slot.ownBytes() : slot.path;
  return systemError(slot.ret, slot.failedSyscall, path, slot.dest);
}

export function count(slot: Slot): number {
  return slot.ret | 0;
}

/** Never throws: a pool that cannot be started fails the job. */
export function submit(job: Job): void {
  let started;
  try {
    started = pool();
  } catch (error) {
    return job.fail(error);
  }
  started.submit(job);
}

export class Request<T> implements Job {
  readonly requests = 1;
  slot: Slot | undefined = undefined;
  origin: string | undefined = undefined;
  abandoned = false;
  pending = false;

  constructor(
    protected readonly reply: Reply<T>,
    readonly fill: Fill,
    private readonly decode: Decode<T>,
    readonly weight = 0,
  ) {}

  complete(slot: Slot): void {
    if (slot.ret < 0) this.reply.fail(errorOf(slot));
    else this.reply.succeed(this.decode(slot));
  }

  fail(error: unknown): void {
    this.reply.fail(error);
  }
}

/** `decode` sees only a success. `weight` is the bytes that `fill` attaches. */
export function request<T>(reply: Reply<T>, fill: Fill, decode: Decode<T>, weight = 0): void {
  submit(new Request(reply, fill, decode, weight));
}
