import type { PathLike } from 'node:fs';

import type { Content, HashControl } from '../backend/contract.js';
import { checkOneOf } from '../support/checks.js';
import { invalidType, withCallerStack } from '../support/errors.js';
import { BATCH_OPTIONS, checkBatchOptions, checkOptions, readPaths } from './list.js';
import { type Batch, runBatch, runBatchSync } from './outcomes.js';
import type { HashOptions, HashResults, List, NoOptions, Only } from './types.js';

const OPTIONS = ['algorithm', 'encoding', ...BATCH_OPTIONS];

function check(paths: unknown, given: unknown): Batch<Content> {
  const fields = checkOptions(given, 'hashMany', OPTIONS, 'algorithm');
  const options = checkBatchOptions(fields);
  const { algorithm = 'sha256', encoding = 'hex' } = fields;
  if (typeof algorithm !== 'string') throw invalidType('options.algorithm', 'a string', algorithm);
  const control: HashControl = {
    algorithm,
    encoding: checkOneOf(encoding, 'options.encoding', ['hex', 'base64', 'base64url', 'buffer']),
    signal: options.signal,
  };
  const list = readPaths(paths);
  return {
    total: list.length,
    options,
    start: (calls, sink) => calls.hashMany(list, control, sink),
  };
}

/** Gives the digests of many files, of any size, in input order. */
export async function hashMany<
  const Options extends string | HashOptions | null | undefined = NoOptions,
  Paths extends List<PathLike> = Iterable<PathLike>,
>(paths: Paths, options?: Only<Options, HashOptions>): Promise<HashResults<Options, Paths>> {
  try {
    return (await runBatch(check(paths, options))) as HashResults<Options, Paths>;
  } catch (error) {
    throw withCallerStack(error);
  }
}

/** `hashMany`, while the calling thread works and waits. */
export function hashManySync<
  const Options extends string | HashOptions | null | undefined = NoOptions,
  Paths extends List<PathLike> = Iterable<PathLike>,
>(paths: Paths, options?: Only<Options, HashOptions>): HashResults<Options, Paths> {
  return runBatchSync(check(paths, options)) as HashResults<Options, Paths>;
}
