// The calls on paths that promises and callbacks have in common.
import {
  findName,
  mkdirAll,
  onPath,
  onSubject,
  onTwoPaths,
  open,
} from '../backend/native/paths.js';
import { checkMode, checkPath } from '../support/arguments.js';
import { Buffer } from '../support/builtins.js';
import { checkBoolean } from '../support/checks.js';
import { lazy } from '../support/lazy.js';
import type { Reply } from '../support/reply.js';
import { type Handler, FOR_NODE, passToNode, type Taken } from './handler.js';
import {
  encodingIn,
  flagsIn,
  id,
  knownOptions,
  modeBits,
  seconds,
  truncatedLength,
} from './options.js';
import { rm } from './rm.js';
import { stat, statfs } from './stat.js';

const SYMLINK_TYPES: unknown[] = [undefined, null, 'file', 'dir', 'junction'];
const MKDIR_OPTIONS = ['mode', 'recursive'];
const TEMPLATE = 'XXXXXX';

const copying = lazy(() => require('./cp.js') as typeof import('./cp.js'));

function mkdir(reply: Reply<unknown>, given: unknown, options: unknown): Taken {
  const isMode = typeof options === 'number' || typeof options === 'string';
  const fields = isMode ? { mode: options } : knownOptions(options ?? undefined, MKDIR_OPTIONS);
  if (fields === undefined) return FOR_NODE;
  const path = checkPath(given);
  const mode = fields.mode === undefined ? 0o777 : checkMode(fields.mode, 'mode');
  if (checkBoolean(fields.recursive, 'recursive', false)) mkdirAll(reply, path, mode);
  else onPath(reply, 'mkdir', path, mode);
}

function mkdtemp(reply: Reply<unknown>, given: unknown, options: unknown): void {
  const prefix = checkPath(given);
  if (prefix.length === 0 || prefix.toString().endsWith('X')) passToNode(); // Which warns about it.
  const template =
    typeof prefix === 'string' ? prefix + TEMPLATE : Buffer.concat([prefix, Buffer.from(TEMPLATE)]);
  findName(reply, 'mkdtemp', template, encodingIn(options));
}

function rmdir(reply: Reply<unknown>, path: unknown, options: unknown): Taken {
  return knownOptions(options, []) ? onPath(reply, 'rmdir', checkPath(path)) : FOR_NODE;
}

export function openDescriptor(
  reply: Reply<number>,
  path: unknown,
  flags: unknown,
  mode: unknown,
): void {
  open(reply, checkPath(path), flagsIn(flags, 0), checkMode(mode, 'mode', 0o666));
}

export const PATH_CALLS = {
  access: (reply, path, mode) => onPath(reply, 'access', checkPath(path), modeBits(mode)),
  chmod: (reply, path, mode) => onPath(reply, 'chmod', checkPath(path), checkMode(mode, 'mode')),
  chown: (reply, path, uid, gid) => onPath(reply, 'chown', checkPath(path), id(uid), id(gid), 1),
  copyFile: (reply, source, dest, mode) =>
    onTwoPaths(reply, 'copyFile', checkPath(source), checkPath(dest), modeBits(mode)),
  cp: (reply, source, dest, options) => copying().cp(reply, source, dest, options),
  lchown: (reply, path, uid, gid) => onPath(reply, 'chown', checkPath(path), id(uid), id(gid), 0),
  link: (reply, existing, path) => onTwoPaths(reply, 'link', checkPath(existing), checkPath(path)),
  lstat: (reply, path, options) => stat(reply, checkPath(path), false, options),
  lutimes: (reply, path, atime, mtime) =>
    onSubject(reply, 'utimes', checkPath(path), seconds(atime), seconds(mtime), 0),
  mkdir,
  mkdtemp,
  readlink: (reply, path, options) =>
    findName(reply, 'readlink', checkPath(path), encodingIn(options)),
  realpath: (reply, path, options) =>
    findName(reply, 'realpath', checkPath(path), encodingIn(options)),
  rename: (reply, from, to) => onTwoPaths(reply, 'rename', checkPath(from), checkPath(to)),
  rm,
  rmdir,
  stat: (reply, path, options) => stat(reply, checkPath(path), true, options),
  statfs: (reply, path, options) => statfs(reply, checkPath(path), options),
  symlink: (reply, target, path, type) =>
    SYMLINK_TYPES.includes(type)
      ? onTwoPaths(reply, 'symlink', checkPath(target), checkPath(path))
      : passToNode(),
  truncate: (reply, path, length) =>
    onSubject(reply, 'truncate', checkPath(path), truncatedLength(length)),
  unlink: (reply, path) => onPath(reply, 'unlink', checkPath(path)),
  utimes: (reply, path, atime, mtime) =>
    onSubject(reply, 'utimes', checkPath(path), seconds(atime), seconds(mtime), 1),
} satisfies Record<string, Handler>;
