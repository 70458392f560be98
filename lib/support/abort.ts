/** What we use of an AbortSignal. Test environments remove the global one, so we make none. */
export interface Abortable {
  readonly aborted: boolean;
  addEventListener(type: 'abort', listener: () => void): void;
  removeEventListener(type: 'abort', listener: () => void): void;
}

/** A signal of our own. `onAbort` gives it one listener at most. */
export class Stopper implements Abortable {
  aborted = false;
  private listener: (() => void) | undefined = undefined;

  addEventListener(_: 'abort', listener: () => void): void {
    this.listener = listener;
  }

  removeEventListener(): void {
    this.listener = undefined;
  }

  abort(): void {
    this.aborted = true;
    this.listener?.();
  }
}

// One listener for each signal, however many calls share it. A listener for each call would cost
// quadratic time and trip Node's leak warning.
const watchers = new WeakMap<Abortable, { callbacks: Set<() => void>; listener: () => void }>();

/** A frozen or proxied signal may refuse a listener. Node needs none, so that must fail no call. */
function tolerate(change: () => void): void {
  try {
    change();
  } catch {
    // `aborted` is still read between steps.
  }
}

/** Calls `callback` when `signal` aborts. Returns the function that stops watching. */
export function onAbort(signal: Abortable, callback: () => void): () => void {
  let watcher = watchers.get(signal);
  if (watcher === undefined) {
    const callbacks = new Set<() => void>();
    const listener = (): void => {
      if (signal.aborted) for (const waiting of callbacks) waiting();
    };
    watchers.set(signal, (watcher = { callbacks, listener }));
  }
  const { callbacks, listener } = watcher;
  if (callbacks.size === 0) tolerate(() => signal.addEventListener('abort', listener));
  callbacks.add(callback);
  return () => {
    callbacks.delete(callback);
    if (callbacks.size === 0) tolerate(() => signal.removeEventListener('abort', listener));
  };
}
