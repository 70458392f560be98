/** Takes a call's outcome, once. Behind it is a promise or a callback. It must not throw. */
export interface Reply<T> {
  succeed(value: T): void;
  fail(error: unknown): void;
}

/** For calls that are steps of a longer one. */
export function ask<T>(start: (reply: Reply<T>) => void): Promise<T> {
  return new Promise((succeed, fail) => start({ succeed, fail }));
}

export function forward<T>(work: Promise<T>, reply: Reply<T>): void {
  work.then(
    (value) => reply.succeed(value),
    (error: unknown) => reply.fail(error),
  );
}
