// Node's FileHandle counts the calls in flight on it, so that `close` can wait for them. Its streams
// join that count through two methods under private symbols, and so do we.
import type { FileHandle } from 'node:fs/promises';

type Counted = FileHandle & Record<symbol, (() => void) | undefined>;

let ref: symbol | undefined;
let unref: symbol | undefined;

function learnSymbols(candidate: object): void {
  for (let owner: unknown = candidate; owner !== null; owner = Object.getPrototypeOf(owner)) {
    const symbols = Object.getOwnPropertySymbols(owner);
    const named = (name: string): symbol | undefined => symbols.find((s) => s.description === name);
    if (Object.hasOwn(owner as object, 'createReadStream') && named('kRef') && named('kUnref')) {
      [ref, unref] = [named('kRef'), named('kUnref')];
    }
  }
}

/** False also on a Node whose handles we could not keep open, so that those stay Node's affair. */
export function isFileHandle(value: unknown): value is FileHandle {
  if (typeof value !== 'object' || value === null || !('createReadStream' in value)) return false;
  if (ref === undefined) learnSymbols(value);
  return ref !== undefined && ref in value;
}

/** Keeps an open handle from closing, until `release`. */
export function hold(handle: FileHandle): void {
  if (ref) (handle as Counted)[ref]?.();
}

export function release(handle: FileHandle): void {
  if (unref) (handle as Counted)[unref]?.();
}

async function releaseAfter<T>(handle: FileHandle, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } finally {
    release(handle);
  }
}

/** Holds the handle from before `start`, whose checks may run user code, until its work ends. */
export function holding<T>(handle: FileHandle, start: (fd: number) => Promise<T>): Promise<T> {
  hold(handle);
  try {
    return releaseAfter(handle, start(handle.fd));
  } catch (error) {
    release(handle);
    throw error;
  }
}
