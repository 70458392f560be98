// A call is taken only when all of its arguments are understood. Otherwise the running Node gets it:
// to refuse it in its own words, or to honour an option that we have never heard of.
import type { Reply } from '../support/reply.js';

/** Checks its arguments and starts the work. It throws only before anything has been started. */
export type Call<First = unknown> = (
  reply: Reply<unknown>,
  first: First,
  b?: unknown,
  c?: unknown,
  d?: unknown,
  e?: unknown,
) => void;

const FOR_NODE = new Error('This call is passed on to Node');

export function passToNode(): never {
  throw FOR_NODE;
}
