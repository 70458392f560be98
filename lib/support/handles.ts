// Node's FileHandle counts the calls in flight on it, so that `close` can wait for them. Its streams
// join that count through two methods under private symbols, and so do we.
import type { FileHandle } from 'node:fs/promises';

import { setTimeout } from './builtins.js';
import { symbolNamed } from './symbols.js';

type Counted = FileHandle & Record<symbol, (() => void) | undefined>;

let ref: symbol | undefined;
let unref: symbol | undefined;

function learnSymbols(candidate: object): void {
  for (let owner: unknown = candidate; owner !== null; owner = Object.getPrototypeOf(owner)) {
    const named = (name: string): symbol | undefined => symbolNamed(owner as object, name);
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

/** An aborted read may be on the point of one more system call, so its number stays taken a moment. */
export function release(handle: FileHandle, wasAborted = false): void {
  const GRACE_MS = 40;
  if (wasAborted) setTimeout(release, GRACE_MS, handle);
  else if (unref) (handle as Counted)[unref]?.();
}
