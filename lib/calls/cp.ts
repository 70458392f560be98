// The pool copies files, folders and links in parallel. Any entry that is more than that (a FIFO, a
// clash of kinds, a link over a link) goes to Node, whose rules for those vary by version.
import type { BigIntStats } from 'node:fs';

import { CopyMany } from '../backend/native/copy-many.js';
import { EntryType, list } from '../backend/native/directory.js';
import { findName, mkdirAll, onPath, onTwoPaths } from '../backend/native/paths.js';
import { stat } from '../backend/native/stat.js';
import { nodePromises } from '../host/modules.js';
import { keepsSlashInCopiedLinks } from '../host/versions.js';
import { checkPath } from '../support/arguments.js';
import { dirname, isAbsolute, join, resolve } from '../support/builtins.js';
import { allEnded } from '../support/concurrency.js';
import { codeOf, ignore } from '../support/errors.js';
import { ask, forward, type Reply } from '../support/reply.js';
import { FOR_NODE, type Taken } from './handler.js';
import { knownOptions, modeBits, strictBoolean } from './options.js';
import { prefixOf } from './prefix.js';

interface Options {
  readonly recursive: boolean;
  readonly force: boolean;
  readonly errorOnExist: boolean;
  readonly verbatimSymlinks: boolean;
  readonly mode: number;
}

const LEFT_TO_NODE = ['dereference', 'preserveTimestamps'];
const OPTIONS = ['recursive', 'force', 'errorOnExist', 'verbatimSymlinks', 'mode', ...LEFT_TO_NODE];

function statusOf(path: string, follow: boolean): Promise<BigIntStats> {
  return ask((reply) => stat(reply, path, follow, true));
}

function entriesOf(folder: string): Promise<{ names: string[]; types: number[] } | undefined> {
  return ask((reply) =>
    list(reply, folder, 'utf8', ({ names, types, namesAreExact }) =>
      namesAreExact ? { names: names as string[], types: [...types] } : undefined,
    ),
  );
}

async function statIfExists(path: string, follow: boolean): Promise<BigIntStats | undefined> {
  try {
    return await statusOf(path, follow);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

function isSameFile(one: BigIntStats, other: BigIntStats): boolean {
  return one.dev === other.dev && one.ino === other.ino;
}

/** A relative target becomes absolute, so that the copy leads where the original does. */
function anchored(target: string, link: string, inNewFolder: boolean): string {
  if (isAbsolute(target)) return target;
  const absolute = resolve(dirname(link), target);
  const namesFolder = /(?:^|\/)\.{0,2}$/.test(target);
  return keepsSlashInCopiedLinks && inNewFolder && namesFolder ? join(absolute, '/') : absolute;
}

/** Each of these returns false, having changed nothing, to leave the entry to Node. */
async function copyLink(
  source: string,
  dest: string,
  options: Options,
  inNewFolder: boolean,
): Promise<boolean> {
  if (!inNewFolder && (await statIfExists(dest, false))) return false;
  const target = await ask<string>((reply) => findName(reply, 'readlink', source, 'utf8'));
  const text = options.verbatimSymlinks ? target : anchored(target, source, inNewFolder);
  await ask((reply) => onTwoPaths(reply, 'symlink', text, dest));
  return true;
}

async function copyFolder(
  source: string,
  dest: string,
  options: Options,
  inNewFolder: boolean,
): Promise<boolean> {
  const [own, existing, listing] = await Promise.all([
    statusOf(source, false),
    inNewFolder ? undefined : statIfExists(dest, false),
    entriesOf(source).catch(ignore),
  ]);
  if (!listing) return false;
  if (existing && (!existing.isDirectory() || isSameFile(own, existing))) return false;

  if (!existing) await ask((reply) => onPath(reply, 'mkdir', dest, 0o777));
  const [from, to] = [prefixOf(source), prefixOf(dest)];
  const { names, types } = listing;
  const files = names.filter((_, index) => types[index] === +EntryType.File);
  const copies = [
    copyFiles(
      files.map((name) => from + name),
      files.map((name) => to + name),
      options,
      !existing,
    ),
  ];
  names.forEach((name, index) => {
    if (types[index] !== +EntryType.File)
      copies.push(copyEntry(from + name, to + name, types[index], options, !existing));
  });
  await allEnded(copies);
  if (!existing) await ask((reply) => onPath(reply, 'chmod', dest, Number(own.mode)));
  return true;
}

async function copyFiles(
  sources: string[],
  dests: string[],
  options: Options,
  inNewFolder: boolean,
): Promise<void> {
  const copied: boolean[] = [];
  const errors: unknown[] = [];
  const sink = {
    values: copied,
    fail: (_: number, error: unknown) => errors.push(error),
    ended: ignore,
  };
  await new CopyMany(sources, dests, { ...options, mayExist: !inNewFolder }, sink).run(undefined);
  if (errors.length > 0) throw errors[0];
  for (let at = -1; (at = copied.indexOf(false, at + 1)) >= 0;) {
    await nodePromises.cp(sources[at], dests[at], options);
  }
}

async function copyEntry(
  source: string,
  dest: string,
  type: EntryType,
  options: Options,
  inNewFolder: boolean,
): Promise<void> {
  if (type === EntryType.File) return await copyFiles([source], [dest], options, inNewFolder);
  let copied = false;
  if (type === EntryType.Link) copied = await copyLink(source, dest, options, inNewFolder);
  else if (type === EntryType.Directory && options.recursive)
    copied = await copyFolder(source, dest, options, inNewFolder);
  if (!copied) await nodePromises.cp(source, dest, options);
}

/** By name, or through a link among the destination's ancestors. */
async function overlaps(source: string, own: BigIntStats, dest: string): Promise<boolean> {
  const [from, to] = [join(resolve(source), '/'), join(resolve(dest), '/')];
  if (from.startsWith(to) || to.startsWith(from)) return true;
  const ancestors: string[] = [];
  for (let path = dirname(to); path !== '/' && path !== dirname(from); path = dirname(path)) {
    ancestors.push(path);
  }
  const found = await Promise.all(ancestors.map((path) => statIfExists(path, true)));
  return found.some((ancestor) => ancestor && isSameFile(ancestor, own));
}

function typeOf(stats: BigIntStats): EntryType {
  if (stats.isFile()) return EntryType.File;
  if (stats.isDirectory()) return EntryType.Directory;
  return stats.isSymbolicLink() ? EntryType.Link : EntryType.Unknown;
}

async function copy(source: string, dest: string, options: Options): Promise<void> {
  const own = await statusOf(source, false);
  const existing = await statIfExists(dest, false);
  const refusesExisting = existing && options.errorOnExist && !options.force;
  if (refusesExisting || (await overlaps(source, own, dest))) {
    return await nodePromises.cp(source, dest, options);
  }
  if (!existing && !(await statIfExists(dirname(dest), true)))
    await ask((reply) => mkdirAll(reply, dirname(dest), 0o777));
  await copyEntry(source, dest, typeOf(own), options, false);
}

export function cp(
  reply: Reply<void>,
  givenSource: unknown,
  givenDest: unknown,
  options: unknown,
): Taken {
  const fields = knownOptions(options, OPTIONS);
  const [source, dest] = [checkPath(givenSource), checkPath(givenDest)];
  if (!fields || typeof source !== 'string' || typeof dest !== 'string') return FOR_NODE;
  if (LEFT_TO_NODE.some((key) => strictBoolean(fields, key, false))) return FOR_NODE;
  const work = copy(source, dest, {
    recursive: strictBoolean(fields, 'recursive', false),
    force: strictBoolean(fields, 'force', true),
    errorOnExist: strictBoolean(fields, 'errorOnExist', false),
    verbatimSymlinks: strictBoolean(fields, 'verbatimSymlinks', false),
    mode: modeBits(fields.mode),
  });
  forward(work, reply);
}
