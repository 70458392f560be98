// Node is asked only to refuse a folder. It removes by path, so a link could lead it out of the tree.
import type { Result } from '../area/result.js';
import { originOf } from '../backend/native/request.js';
import { requestTree } from '../backend/native/tree.js';
import { systemError } from '../host/system-error.js';
import { checkPath, MAX_INT32 } from '../support/arguments.js';
import { setTimeout } from '../support/builtins.js';
import { checkInteger } from '../support/checks.js';
import { codeOf } from '../support/errors.js';
import { asMeant, type Delegating, FOR_NODE, handOver } from './handler.js';
import { knownOptions, strictBoolean } from './options.js';

const OPTIONS = ['recursive', 'force', 'maxRetries', 'retryDelay'];
const RETRIED: unknown[] = ['EBUSY', 'EMFILE', 'ENFILE', 'ENOTEMPTY', 'EPERM'];

export const rm: Delegating = (ask) => (reply, given, options) => {
  const path = checkPath(given);
  const fields = knownOptions(options, OPTIONS);
  if (fields === undefined) return FOR_NODE;
  const count = (key: string, fallback: number): number =>
    key in fields ? checkInteger(fields[key], key, 0, MAX_INT32) : fallback;
  const [maxRetries, retryDelay] = [count('maxRetries', 0), count('retryDelay', 100)];
  const recursive = strictBoolean(fields, 'recursive', false);
  const force = strictBoolean(fields, 'force', false);

  const origin = originOf([path]);
  const orElse = (): void => handOver(reply, () => ask(asMeant(path, origin), { force }));
  const toError = ({ ret, failedSyscall }: Result, below: Buffer): Error =>
    systemError(ret, failedSyscall, below.length === 0 ? path : `${String(path)}/${String(below)}`);
  const attempt = (retries: number): void => {
    const fail = (error: unknown): void => {
      if (retries === maxRetries || !RETRIED.includes(codeOf(error))) reply.fail(error);
      else setTimeout(attempt, (retries + 1) * retryDelay, retries + 1);
    };
    const outcome = { succeed: () => reply.succeed(undefined), fail };
    requestTree(outcome, 'remove_tree', path, [+recursive, +(force || retries > 0)], {
      origin,
      orElse,
      toError,
    });
  };
  return attempt(0);
};
