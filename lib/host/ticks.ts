// Node runs ticks and promise jobs whenever a call from C++ ends, and such a call costs more than most
// callbacks do. Its timers are spared that by a function which does the same from JavaScript.
import { sourceOf } from './inspect.js';

const found: unknown = Reflect.get(process, '_tickCallback');

/** Undefined under --pending-deprecation, where it is wrapped, and warns. */
export const runTicks: (() => void) | undefined = /\brunMicrotasks\(/.test(sourceOf(found))
  ? (found as () => void)
  : undefined;
