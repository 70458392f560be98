import type { PathLike } from 'node:fs';

import type { Calls, WalkEntry } from '../backend/contract.js';
import { backend, syncBackend } from '../backend/current.js';
import { throwIfAborted, withCallerStack } from '../support/errors.js';
import type { NoWalkOptions, Only, WalkOptions, WalkResult } from './types.js';
import { checkWalk, type Walk } from './walk-options.js';

function collect<Done>(
  calls: Calls<Done>,
  { root, control, onError }: Walk,
  found: WalkEntry[],
): Done {
  throwIfAborted(control.signal);
  return calls.walk(root, control, ({ entries, failure }) => {
    for (const entry of entries) found.push(entry);
    if (failure) onError(failure);
    return undefined;
  });
}

/** Gives the paths of the files under `root`: depth first, and each folder's names by their bytes. */
export async function walk<const Options extends WalkOptions | null | undefined = NoWalkOptions>(
  root: PathLike,
  options?: Only<Options, WalkOptions>,
): Promise<WalkResult<Options>[]> {
  const [checked, found]: [Walk, WalkEntry[]] = [checkWalk(root, options), []];
  try {
    await collect(backend(), checked, found);
    throwIfAborted(checked.control.signal);
    return found as WalkResult<Options>[];
  } catch (error) {
    throw withCallerStack(error);
  }
}

/** `walk`, while the calling thread works and waits. */
export function walkSync<const Options extends WalkOptions | null | undefined = NoWalkOptions>(
  root: PathLike,
  options?: Only<Options, WalkOptions>,
): WalkResult<Options>[] {
  const [checked, found]: [Walk, WalkEntry[]] = [checkWalk(root, options), []];
  try {
    collect(syncBackend(), checked, found);
    throwIfAborted(checked.control.signal);
    return found as WalkResult<Options>[];
  } catch (error) {
    throw withCallerStack(error);
  }
}
