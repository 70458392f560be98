// The pool copies files, folders and links in parallel. Any entry that is more than that (a FIFO, a
// clash of kinds, a link over a link) goes to Node, whose rules for those vary by version.
import type { BigIntStats } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';

import { checkPath } from '../support/arguments.js';
import { EntryType, list, mkdir, mkdirAll } from '../backend/native/directory.js';
import { chmod, readlink, replaceFile, symlink } from '../backend/native/paths.js';
import { stat } from '../backend/native/stat.js';
import { allEnded } from '../support/concurrency.js';
import { codeOf, ignore } from '../support/errors.js';
import { nodePromises } from '../support/node.js';
import { knownOptions, modeBits, passToNode, strictBoolean } from './options.js';
import { prefixOf } from './prefix.js';
import { keepsSlashInCopiedLinks } from './versions.js';

interface Options {
  readonly recursive: boolean;
  readonly force: boolean;
  readonly errorOnExist: boolean;
  readonly verbatimSymlinks: boolean;
  readonly mode: number;
}

const LEFT_TO_NODE = ['dereference', 'preserveTimestamps'];
const OPTIONS = ['recursive', 'force', 'errorOnExist', 'verbatimSymlinks', 'mode', ...LEFT_TO_NODE];

async function statIfExists(path: string, follow: boolean): Promise<BigIntStats | undefined> {
  try {
    return await stat(path, follow, true);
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
  const target = (await readlink(source, 'utf8')) as string;
  await symlink(options.verbatimSymlinks ? target : anchored(target, source, inNewFolder), dest);
  return true;
}

async function copyFolder(
  source: string,
  dest: string,
  options: Options,
  inNewFolder: boolean,
): Promise<boolean> {
  const [own, existing, listing] = await Promise.all([
    stat(source, false, true),
    inNewFolder ? undefined : statIfExists(dest, false),
    list(source, 'utf8').catch(ignore),
  ]);
  if (!listing?.namesAreExact) return false;
  if (existing && (!existing.isDirectory() || isSameFile(own, existing))) return false;

  if (!existing) await mkdir(dest);
  const [from, to] = [prefixOf(source), prefixOf(dest)];
  await allEnded(
    listing.names.map((name, index) =>
      copyEntry(from + name, to + name, listing.types[index], options, !existing),
    ),
  );
  if (!existing) await chmod(dest, Number(own.mode));
  return true;
}

async function copyEntry(
  source: string,
  dest: string,
  type: EntryType,
  options: Options,
  inNewFolder: boolean,
): Promise<void> {
  let copied = false;
  if (type === EntryType.File) copied = await replaceFile(source, dest, options, !inNewFolder);
  else if (type === EntryType.Link) copied = await copyLink(source, dest, options, inNewFolder);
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
  const own = await stat(source, false, true);
  const existing = await statIfExists(dest, false);
  const refusesExisting = existing && options.errorOnExist && !options.force;
  if (refusesExisting || (await overlaps(source, own, dest))) {
    return await nodePromises.cp(source, dest, options);
  }
  if (!existing && !(await statIfExists(dirname(dest), true))) await mkdirAll(dirname(dest));
  await copyEntry(source, dest, typeOf(own), options, false);
}

export function cp(givenSource: unknown, givenDest: unknown, options: unknown): Promise<void> {
  const fields = knownOptions(options, OPTIONS);
  const [source, dest] = [checkPath(givenSource), checkPath(givenDest)];
  if (typeof source !== 'string' || typeof dest !== 'string') passToNode();
  if (LEFT_TO_NODE.some((key) => strictBoolean(fields, key, false))) passToNode();
  return copy(source, dest, {
    recursive: strictBoolean(fields, 'recursive', false),
    force: strictBoolean(fields, 'force', true),
    errorOnExist: strictBoolean(fields, 'errorOnExist', false),
    verbatimSymlinks: strictBoolean(fields, 'verbatimSymlinks', false),
    mode: modeBits(fields.mode),
  });
}
