// Node runs ticks and promise jobs whenever a call from C++ ends, and such a call costs more than most
// callbacks do. Its timers are spared that by a function which does the same from JavaScript.
import { sourceOf } from './inspect.js';

const found: unknown = Reflect.get(process, '_tickCallback');

// Under --pending-deprecation it is wrapped, and warns.
const runNextTicks = /\brunMicrotasks\(/.test(sourceOf(found)) ? (found as () => void) : undefined;

/** False if some may be left. What a tick throws is raised at once, for its context is still open. */
export function runTicks(raise: (error: unknown) => void): boolean {
  if (runNextTicks === undefined) return false;
  try {
    runNextTicks();
    return true;
  } catch (thrown) {
    raise(thrown);
    return false;
  }
}
