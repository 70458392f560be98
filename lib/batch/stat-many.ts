import type { PathLike } from 'node:fs';

import { checkPath } from '../support/arguments.js';
import type { AnyStats, StatControl } from '../backend/contract.js';
import { backend } from '../backend/current.js';
import { checkBoolean } from '../support/checks.js';
import { withCallerStack } from '../support/errors.js';
import { checkBatchOptions, checkOptions, plainPaths, readList } from './list.js';
import { runBatch } from './outcomes.js';
import type { NoOptions, StatOptions, StatResults } from './types.js';

/** Gives the status of many paths, in input order. */
export async function statMany<const Options extends StatOptions | null | undefined = NoOptions>(
  paths: Iterable<PathLike>,
  options?: Options,
): Promise<StatResults<Options>> {
  const fields = checkOptions(options);
  const batch = checkBatchOptions(fields);
  const control: StatControl = {
    bigint: checkBoolean(fields.bigint, 'options.bigint', false),
    follow: checkBoolean(fields.followSymlinks, 'options.followSymlinks', true),
    throwIfNoEntry: checkBoolean(fields.throwIfNoEntry, 'options.throwIfNoEntry', true),
    signal: batch.signal,
  };
  const list = plainPaths(paths) ?? readList(paths, 'paths', checkPath, (path) => path.length);

  try {
    const results = await runBatch<AnyStats | undefined>(list.length, batch, (sink) =>
      backend().statMany(list, control, sink),
    );
    return results as StatResults<Options>;
  } catch (error) {
    throw withCallerStack(error);
  }
}
