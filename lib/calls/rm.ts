import { remove } from '../backend/native/directory.js';
import { nodePromises } from '../host/modules.js';
import { checkPath, MAX_INT32 } from '../support/arguments.js';
import { checkInteger } from '../support/checks.js';
import { forward, type Reply } from '../support/reply.js';
import { FOR_NODE, type Taken } from './handler.js';
import { knownOptions, strictBoolean } from './options.js';

const OPTIONS = ['recursive', 'force', 'maxRetries', 'retryDelay'];

export function rm(reply: Reply<void>, given: unknown, options: unknown): Taken {
  const path = checkPath(given);
  const fields = knownOptions(options, OPTIONS);
  if (fields === undefined) return FOR_NODE;
  const count = (key: string, fallback: number): number =>
    key in fields ? checkInteger(fields[key], key, 0, MAX_INT32) : fallback;
  const recursive = strictBoolean(fields, 'recursive', false);
  const forRest = {
    recursive,
    force: true,
    maxRetries: count('maxRetries', 0),
    retryDelay: count('retryDelay', 100),
  };
  // Node takes over what is left, with its retries and its errors.
  const orElseNode: Reply<boolean> = {
    succeed: (isGone) =>
      isGone ? reply.succeed() : forward(nodePromises.rm(path, forRest), reply),
    fail: (error) => reply.fail(error),
  };
  remove(orElseNode, path, recursive, strictBoolean(fields, 'force', false));
}
