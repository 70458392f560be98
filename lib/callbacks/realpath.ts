// fs.realpath, unlike its `native` and the promise, is Node's own walk along the path.
import { findName } from '../backend/native/paths.js';
import { FOR_NODE, type Taken } from '../calls/handler.js';
import { encodingIn } from '../calls/options.js';
import { nodeFs } from '../host/modules.js';
import { checkPath } from '../support/arguments.js';
import { promisify, resolve } from '../support/builtins.js';
import { forward, type Reply } from '../support/reply.js';

/** Node's versions differ about `..`, and about a slash at the end. It takes any path for UTF-8. */
const UNUSUAL = /(?:^|\/)\.\.(?:\/|$)|.\/\.?$|[\ud800-\udfff\ufffd]/;

export function realpath(reply: Reply<unknown>, given: unknown, options: unknown): Taken {
  const path = checkPath(given);
  const encoding = encodingIn(options);
  if (typeof path !== 'string' || UNUSUAL.test(path)) return FOR_NODE;
  const absolute = resolve(path);
  const askNode = (): void =>
    forward(promisify(nodeFs.realpath)(absolute, encoding as BufferEncoding), reply);
  const orElseNode: Reply<string | Buffer> = {
    succeed: (found) => (found.includes('\ufffd') ? askNode() : reply.succeed(found)),
    fail: (error) =>
      (error as NodeJS.ErrnoException).syscall === 'realpath' ? askNode() : reply.fail(error),
  };
  findName(orElseNode, 'resolveLinks', absolute, encoding);
}
