// The pool copies files, folders and links, and names the entries that are more than that, for Node.
import { addon } from '../area/addon.js';
import type { Result } from '../area/result.js';
import { originOf } from '../backend/native/request.js';
import { requestTree } from '../backend/native/tree.js';
import { systemError } from '../host/system-error.js';
import { isTested, keepsSlashInCopiedLinks } from '../host/versions.js';
import { checkPath } from '../support/arguments.js';
import { join } from '../support/builtins.js';
import { isRelative } from '../support/path-text.js';
import { asMeant, type Delegating, FOR_NODE, handOver } from './handler.js';
import { knownOptions, modeBits, strictBoolean } from './options.js';

const LEFT_TO_NODE = ['dereference', 'preserveTimestamps'];
const OPTIONS = ['recursive', 'force', 'errorOnExist', 'verbatimSymlinks', 'mode', ...LEFT_TO_NODE];

/** After a name, which may be a link, some of Node's steps resolve `..` by text and some do not. */
function isPlain(path: unknown): path is string {
  return (
    typeof path === 'string' &&
    path !== '' &&
    !/(?:^|\/)\.\.(?:\/|$)/.test(path.replace(/^(?:\.\.?\/)+/, ''))
  );
}

const below = (root: string, path: string): string => (path === '' ? root : join(root, path));

export const cp: Delegating = (ask) => (reply, givenSource, givenDest, given) => {
  const fields = knownOptions(given, OPTIONS);
  const [source, dest] = [checkPath(givenSource), checkPath(givenDest)];
  if (!isTested || !fields || !isPlain(source) || !isPlain(dest)) return FOR_NODE;
  if (LEFT_TO_NODE.some((key) => strictBoolean(fields, key, false))) return FOR_NODE;
  const options = {
    recursive: strictBoolean(fields, 'recursive', false),
    force: strictBoolean(fields, 'force', true),
    errorOnExist: strictBoolean(fields, 'errorOnExist', false),
    verbatimSymlinks: strictBoolean(fields, 'verbatimSymlinks', false),
    mode: modeBits(fields.mode),
  };
  const origin = originOf([source, dest]);
  if (origin === undefined && [source, dest].some(isRelative)) return FOR_NODE;

  const { layout } = addon();
  const bits =
    (options.recursive ? layout.recursive : 0) |
    (options.force ? layout.force : 0) |
    (options.errorOnExist ? layout.errorOnExist : 0) |
    (options.verbatimSymlinks ? layout.verbatimLinks : 0) |
    (keepsSlashInCopiedLinks ? layout.keepsSlash : 0);
  const forNode: string[] = [];
  const leaveToNode = (paths: string[]): void =>
    handOver(reply, async () => {
      for (const path of paths) {
        await ask(
          asMeant(below(source, path), origin),
          asMeant(below(dest, path), origin),
          options,
        );
      }
    });
  const toError = ({ ret, failedSyscall, detail }: Result, answer: Buffer): Error => {
    const [path, target] = String(answer).split('\0');
    const [from, to] = [below(source, path), below(dest, path)];
    if (failedSyscall === 'copyfile') return systemError(ret, failedSyscall, from, to);
    if (failedSyscall === 'symlink') return systemError(ret, failedSyscall, target, to);
    return systemError(ret, failedSyscall, [from, to, path][detail]);
  };
  const succeed = (): void =>
    forNode.length > 0 ? leaveToNode(forNode) : reply.succeed(undefined);
  return requestTree(
    { succeed, fail: (error) => reply.fail(error) },
    'copy_tree',
    source,
    [options.mode, bits],
    {
      dest,
      origin,
      toError,
      onRow: (row) => void forNode.push(row.text('utf8')),
      orElse: () => leaveToNode(['']),
    },
  );
};
