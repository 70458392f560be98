// A call is taken only when all of its arguments are understood. Otherwise the running Node gets it:
// to refuse it in its own words, or to honour an option that we have never heard of.
import type { Reply } from '../support/reply.js';

export const FOR_NODE: unique symbol = Symbol('for Node');
export type Taken = void | typeof FOR_NODE;

/**
 * Checks its arguments and starts the work, or returns FOR_NODE. A throw means the same, but takes as
 * long as a whole call of Node's, so it is for mistakes and oddities. Both come before any work.
 */
export type Handler<First = unknown> = (
  reply: Reply<unknown>,
  first: First,
  b?: unknown,
  c?: unknown,
  d?: unknown,
  e?: unknown,
) => Taken;

const ODDITY = new Error('This call is passed on to Node');

export function passToNode(): never {
  throw ODDITY;
}
