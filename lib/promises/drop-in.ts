// node:fs/promises, with the calls that gain from the pool replaced.
import { types } from 'node:util';

import {
  APPEND_FLAGS,
  checkMode,
  checkPath,
  MAX_UINT32,
  WRITE_FLAGS,
} from '../support/arguments.js';
import { truncate } from '../backend/native/descriptors.js';
import * as directory from '../backend/native/directory.js';
import * as paths from '../backend/native/paths.js';
import { stat, statfs } from '../backend/native/stat.js';
import { checkBoolean, checkInteger } from '../support/checks.js';
import { nodePromises } from '../support/node.js';
import { readFile, writeFile } from '../calls/content.js';
import { cp } from '../calls/cp.js';
import { defuseOptions } from '../support/defuse.js';
import { open } from './file-handle.js';
import {
  inPlaceOf,
  knownOptions,
  knownOptionsOrEncoding,
  modeBits,
  nameEncoding,
  passToNode,
  truncatedLength,
  wantsBigint,
} from '../calls/options.js';
import { readdir } from '../calls/readdir.js';
import { rm } from '../calls/rm.js';

type NodePromises = typeof nodePromises;
/** Checks its arguments and starts the work. It throws only before anything has been started. */
type Call = (a: unknown, b: unknown, c: unknown) => Promise<unknown>;

const SYMLINK_TYPES: unknown[] = [undefined, null, 'file', 'dir', 'junction'];

function id(value: unknown): number {
  return checkInteger(value, 'id', -1, MAX_UINT32);
}

function seconds(time: unknown): number {
  if (typeof time === 'number' && time >= 0 && time < Infinity) return time;
  const converted = types.isDate(time)
    ? time.getTime() / 1000
    : typeof time === 'string'
      ? Number(time)
      : NaN;
  return Number.isFinite(converted) ? converted : passToNode();
}

function encodingIn(options: unknown): paths.NameEncoding {
  return nameEncoding(knownOptionsOrEncoding(options, ['encoding']));
}

function mkdir(path: unknown, options: unknown): Promise<string | undefined> {
  const isMode = typeof options === 'number' || typeof options === 'string';
  const fields = isMode
    ? { mode: options }
    : knownOptions(options ?? undefined, ['mode', 'recursive']);
  const make = checkBoolean(fields.recursive, 'recursive', false)
    ? directory.mkdirAll
    : directory.mkdir;
  return make(checkPath(path), checkMode(fields.mode, 'mode', 0o777));
}

function mkdtemp(given: unknown, options: unknown): Promise<string | Buffer> {
  const prefix = checkPath(given);
  if (prefix.toString().endsWith('X')) passToNode(); // Which warns about it.
  return directory.mkdtemp(prefix, encodingIn(options));
}

function rmdir(path: unknown, options: unknown): Promise<void> {
  knownOptions(options, []);
  return directory.rmdir(checkPath(path));
}

const POOLED: Partial<Record<keyof NodePromises, Call>> = {
  access: (path, mode) => paths.access(checkPath(path), modeBits(mode)),
  appendFile: (file, data, options) => writeFile(file, data, options, APPEND_FLAGS),
  chmod: (path, mode) => paths.chmod(checkPath(path), checkMode(mode, 'mode')),
  chown: (path, uid, gid) => paths.chown(checkPath(path), id(uid), id(gid), true),
  copyFile: (source, dest, mode) =>
    paths.copyFile(checkPath(source), checkPath(dest), modeBits(mode)),
  cp,
  lchown: (path, uid, gid) => paths.chown(checkPath(path), id(uid), id(gid), false),
  link: (existing, path) => paths.link(checkPath(existing), checkPath(path)),
  lstat: (path, options) => stat(checkPath(path), false, wantsBigint(options)),
  lutimes: (path, atime, mtime) =>
    paths.utimes(checkPath(path), seconds(atime), seconds(mtime), false),
  mkdir,
  mkdtemp,
  readFile,
  readdir,
  readlink: (path, options) => paths.readlink(checkPath(path), encodingIn(options)),
  realpath: (path, options) => paths.realpath(checkPath(path), encodingIn(options)),
  rename: (from, to) => paths.rename(checkPath(from), checkPath(to)),
  rm,
  rmdir,
  stat: (path, options) => stat(checkPath(path), true, wantsBigint(options)),
  statfs: (path, options) => statfs(checkPath(path), wantsBigint(options)),
  symlink: (target, path, type) =>
    SYMLINK_TYPES.includes(type) ? paths.symlink(checkPath(target), checkPath(path)) : passToNode(),
  truncate: (path, length) => truncate(checkPath(path), truncatedLength(length)),
  unlink: (path) => paths.unlink(checkPath(path)),
  utimes: (path, atime, mtime) =>
    paths.utimes(checkPath(path), seconds(atime), seconds(mtime), true),
  writeFile: (file, data, options) => writeFile(file, data, options, WRITE_FLAGS),
};

function orElseNode(pooled: Call, original: Call): Call {
  return inPlaceOf(original, (a: unknown, b: unknown, c: unknown) => {
    try {
      return pooled(a, b, c);
    } catch {
      return original(a, defuseOptions(b), defuseOptions(c));
    }
  });
}

export function createDropIn(): NodePromises {
  const originals = nodePromises as unknown as Record<string, Call>;
  const replaced = Object.entries(POOLED).map(([name, call]) => [
    name,
    orElseNode(call, originals[name]),
  ]);
  return {
    ...nodePromises,
    ...Object.fromEntries(replaced),
    open: inPlaceOf(nodePromises.open, open),
  } as NodePromises;
}
