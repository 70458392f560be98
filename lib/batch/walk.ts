import type { PathLike } from 'node:fs';

import type { WalkEntry } from '../backend/contract.js';
import { backend, syncBackend } from '../backend/current.js';
import { drain, drainSync, Failure, type Part } from '../backend/job.js';
import { throwIfAborted, withCallerStack } from '../support/errors.js';
import type { NoWalkOptions, Only, WalkOptions, WalkResult } from './types.js';
import { checkWalk, type Walk } from './walk-options.js';

function collector(
  { control, onError }: Walk,
  found: WalkEntry[],
): (part: Part<WalkEntry>) => void {
  throwIfAborted(control.signal);
  return ({ outcomes }) => {
    for (let at = 0; at < outcomes.length; at++) {
      const outcome = outcomes[at];
      if (!(outcome instanceof Failure)) found.push(outcome);
      else if (!control.signal?.aborted) onError(outcome.error);
    }
  };
}

/** Gives the paths of the files under `root`: depth first, and each folder's names by their bytes. */
export async function walk<const Options extends WalkOptions | null | undefined = NoWalkOptions>(
  root: PathLike,
  options?: Only<Options, WalkOptions>,
): Promise<WalkResult<Options>[]> {
  const [checked, found]: [Walk, WalkEntry[]] = [checkWalk(root, options), []];
  try {
    const take = collector(checked, found);
    await drain(backend().walk(checked.root, checked.control), checked.control.signal, take);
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
    const take = collector(checked, found);
    drainSync(syncBackend().walk(checked.root, checked.control), checked.control.signal, take);
    return found as WalkResult<Options>[];
  } catch (error) {
    throw withCallerStack(error);
  }
}
