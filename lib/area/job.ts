import type { Slot } from './slot.js';

/** What occupies one slot. None of these methods may run user code. */
export interface Job {
  /** What it adds to the counters. A run's items are counted by their batch instead. */
  readonly requests: number;
  /** The bytes that filling it copies. */
  readonly weight: number;
  /** Its slot, while it has one. Set beforehand, it is a kept slot to use again. */
  slot: Slot | undefined;
  /** The working folder at the call, for a job that is filled later. */
  origin: string | undefined;
  /** Nobody waits for the result any more. */
  abandoned: boolean;
  /** The pool's bookkeeping: it has been submitted, and has not ended. */
  pending: boolean;

  fill(slot: Slot): void;
  /** May set `slot.isKept`, and must then see that it is submitted again or released. */
  complete(slot: Slot): void;
  /** Takes what `fill` or `complete` threw. */
  fail(error: unknown): void;
  /** Called in place of `complete` for a job that was abandoned, or withdrawn while it was parked. */
  drop?(): void;
  /** Called when some thread is stuck, so that a run can report the items that have ended. */
  poll?(slot: Slot): void;
}

/** User code that must have the stack to itself, with ticks and promise jobs run before the next. */
export interface Callback {
  /** False if it threw, which has been reported. */
  run(): boolean;
}
