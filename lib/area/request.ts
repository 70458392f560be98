import type { Slot } from './slot.js';

/** What occupies one slot. None of its methods may run user code. */
export abstract class Request {
  /** The bytes that filling it copies. */
  weight = 0;
  // The pool's bookkeeping.
  slot: Slot | undefined = undefined;
  /** It has been submitted, and has not ended. */
  isPending = false;
  /** It keeps the process alive. */
  isAwaited = false;
  /** Nobody wants the result any more. */
  isAbandoned = false;
  /** Its slot is COMPLETED, and rows are left to collect. */
  hasCompleted = false;

  /** `count` is what it adds to the counters. A batch counts its items itself. */
  constructor(readonly count: number) {}

  /** Whether it changes files, and the threads do not have all of it yet. */
  abstract get hasUnsentChanges(): boolean;
  /** It will be filled only later. */
  abstract park(): void;
  abstract fill(slot: Slot): void;
  /** It is in the threads' hands. */
  started?(slot: Slot): void;
  /** For a job: takes some of the rows that are ready. True if more are. */
  collect?(slot: Slot): boolean;
  abstract complete(slot: Slot): void;
  /** Takes what `fill` or `complete` threw. */
  abstract fail(error: unknown): void;
  /** After `abandon`, once no thread will use a descriptor of the caller's. */
  abstract letGo(): void;
}

/** User code that must have the stack to itself, with ticks and promise jobs run before the next. */
export interface Callback {
  run(): void;
}
