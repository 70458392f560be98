import type { Subject } from '../backend/native/request.js';
import * as asking from '../backend/native/stat.js';
import { checkBoolean } from '../support/checks.js';
import type { Path } from '../support/path-text.js';
import type { Reply } from '../support/reply.js';
import { FOR_NODE, type Taken } from './handler.js';
import { knownOptions } from './options.js';

const OPTIONS = ['bigint'];

function wantsBigint(options: unknown): boolean | undefined {
  const fields = knownOptions(options, OPTIONS);
  return fields && checkBoolean(fields.bigint, 'bigint', false);
}

export function stat(
  reply: Reply<unknown>,
  subject: Subject,
  follow: boolean,
  options: unknown,
): Taken {
  const bigint = wantsBigint(options);
  return bigint === undefined ? FOR_NODE : asking.stat(reply, subject, follow, bigint);
}

export function statfs(reply: Reply<unknown>, path: Path, options: unknown): Taken {
  const bigint = wantsBigint(options);
  return bigint === undefined ? FOR_NODE : asking.statfs(reply, path, bigint);
}
