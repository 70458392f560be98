// Under `batchfs run --report`, every copy of the package says where each of its calls goes.

/** `reason` is why the call went to Node, or undefined if the pool took it. */
export type Observer = (name: string, reason: string | undefined) => void;

export const OBSERVER: unique symbol = Symbol.for('batchfs.observer');

/** Undefined without `--report`. Then nothing is wrapped for counting, and calls pay nothing for it. */
export const observer = Reflect.get(process, OBSERVER) as Observer | undefined;

export const NOT_POOLED = 'the pool leaves these arguments or sizes to Node';

/** Tells the observer of each call that the pool takes, which `attempt` shows by a truthy result. */
export function observingTaken<Args extends unknown[], Result>(
  name: string,
  attempt: (...args: Args) => Result,
): (...args: Args) => Result {
  if (observer === undefined) return attempt;
  return (...args) => {
    const taken = attempt(...args);
    if (taken) observer(name, undefined);
    return taken;
  };
}
