// One listener for each signal, however many calls share it. A listener for each call would cost
// quadratic time and trip Node's leak warning.
const watchers = new WeakMap<AbortSignal, { callbacks: Set<() => void>; listener: () => void }>();

/** Calls `callback` when `signal` aborts. Returns the function that stops watching. */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  let watcher = watchers.get(signal);
  if (watcher === undefined) {
    const callbacks = new Set<() => void>();
    const listener = (): void => {
      if (signal.aborted) for (const waiting of callbacks) waiting();
    };
    watchers.set(signal, (watcher = { callbacks, listener }));
  }
  const { callbacks, listener } = watcher;
  if (callbacks.size === 0) signal.addEventListener('abort', listener);
  callbacks.add(callback);
  return () => {
    callbacks.delete(callback);
    if (callbacks.size === 0) signal.removeEventListener('abort', listener);
  };
}

/** Resolves when `work` does or `signal` aborts, whichever is first. */
export function untilAborted(work: Promise<void>, signal: AbortSignal | undefined): Promise<void> {
  if (signal === undefined) return work;
  return new Promise((resolve, reject) => {
    void work.then(resolve, reject).finally(onAbort(signal, resolve));
  });
}
