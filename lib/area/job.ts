import type { Lane } from './area.js';
import type { Slot } from './slot.js';

/**
 * One or more requests, numbered from 0. A batch is one job however long it is, so that an item
 * costs no object of its own. None of these methods may run user code.
 */
export abstract class Job {
  /** The pool's bookkeeping: the first item without a slot, and how many have one now. */
  next = 0;
  slotsHeld = 0;
  /** Nobody waits for the results any more. */
  abandoned = false;

  constructor(
    readonly lane: Lane,
    readonly count: number,
  ) {}

  abstract fill(slot: Slot, item: number): void;
  abstract complete(slot: Slot, item: number): void;
  /** Takes what `fill` or `complete` threw, in place of the item's result. */
  abstract fail(error: unknown, item: number): void;
}
