import fs, { type Dirent } from 'node:fs';

import { checkPath, type Path } from '../support/arguments.js';
import { EntryType, list, type Listing } from '../backend/native/directory.js';
import type { NameEncoding } from '../backend/native/paths.js';
import { stat } from '../backend/native/stat.js';
import { ignore, withCallerStack } from '../support/errors.js';
import { nodePromises } from '../support/node.js';
import { knownOptionsOrEncoding, nameEncoding, passToNode } from './options.js';
import { prefixOf } from './prefix.js';
import { walksBreadthFirst } from './versions.js';

const OPTIONS = ['encoding', 'withFileTypes', 'recursive'];

const DirentClass = fs.Dirent as new (name: unknown, type: EntryType, parent: unknown) => Dirent;

function direntAt({ names, types }: Listing<unknown>, index: number, parent: unknown): Dirent {
  return new DirentClass(names[index], types[index] & ~EntryType.LeadsToDirectory, parent);
}

/** Several times faster than `flat`. In groups, because a call's arguments must fit the stack. */
function concatenate<T>(lists: T[][]): T[] {
  const GROUP = 4096;
  if (lists.length <= GROUP) return ([] as T[]).concat(...lists);
  const groups: T[][] = [];
  for (let at = 0; at < lists.length; at += GROUP)
    groups.push(concatenate(lists.slice(at, at + GROUP)));
  return concatenate(groups);
}

interface Folder {
  readonly path: string;
  /** What precedes a name to make it relative to the root. */
  readonly prefix: string;
  entries?: (string | Dirent)[];
  error?: unknown;
  readonly subfolders: Folder[];
}

/** Lists every folder as soon as it is known. The order is restored afterwards. */
class Walk {
  /** A name that is not UTF-8, which each version of Node treats in its own way. */
  metInexactName = false;
  private readonly followsLinks: boolean;

  /** `base` is the root as `join` would spell it before a name. */
  constructor(
    private readonly base: string,
    private readonly withFileTypes: boolean,
  ) {
    this.followsLinks = walksBreadthFirst || !withFileTypes;
  }

  async visit(folder: Folder, type: EntryType): Promise<void> {
    let listing: Listing<string>;
    try {
      listing = await list(folder.path, 'utf8', this.followsLinks);
    } catch (error) {
      // Where Node decides by a stat, whatever that cannot reach (a loop's end) is no folder.
      const decidesByStat =
        type !== EntryType.Directory || !(walksBreadthFirst || this.withFileTypes);
      const isRoot = folder.prefix === '';
      if (isRoot || !decidesByStat || (await stat(folder.path).catch(ignore))) folder.error = error;
      return;
    }
    const { names, types, namesAreExact } = listing;
    this.metInexactName ||= !namesAreExact;
    const visits: Promise<void>[] = [];
    for (let index = 0; index < names.length; index++) {
      if (types[index] !== EntryType.Directory && !(types[index] & EntryType.LeadsToDirectory))
        continue;
      const name = names[index];
      const subfolder = {
        path: this.base + folder.prefix + name,
        prefix: `${folder.prefix}${name}/`,
        subfolders: [],
      };
      folder.subfolders.push(subfolder);
      visits.push(this.visit(subfolder, types[index]));
    }
    folder.entries = this.withFileTypes
      ? names.map((_, index) => direntAt(listing, index, folder.path))
      : names.map((name) => folder.prefix + name);
    if (visits.length > 0) await Promise.all(visits);
  }

  /** The entries, or the first error, in the order of the running Node. */
  flatten(root: Folder): (string | Dirent)[] {
    const lists: (string | Dirent)[][] = [];
    const pending: Folder[] = [];
    const discover = (folder: Folder): void => {
      if (folder.error !== undefined) throw withCallerStack(folder.error);
      pending.push(folder);
    };
    discover(root);
    for (let next = 0, folder; (folder = walksBreadthFirst ? pending.at(next++) : pending.pop());) {
      lists.push(folder.entries ?? []);
      folder.subfolders.forEach(discover);
    }
    return concatenate(lists);
  }
}

async function readdirRecursive(path: string, withFileTypes: boolean): Promise<unknown[]> {
  const walk = new Walk(prefixOf(path), withFileTypes);
  const root: Folder = { path, prefix: '', subfolders: [] };
  await walk.visit(root, EntryType.Directory);
  if (!walk.metInexactName) return walk.flatten(root);
  return await nodePromises.readdir(path, {
    recursive: true,
    withFileTypes: withFileTypes as true,
  });
}

async function readdirFlat(
  path: Path,
  encoding: NameEncoding,
  parent: unknown,
): Promise<unknown[]> {
  const listing = await list(path, encoding);
  if (parent === undefined) return listing.names;
  return listing.names.map((_, index) => direntAt(listing, index, parent));
}

export function readdir(given: unknown, options: unknown): Promise<unknown[]> {
  const fields = knownOptionsOrEncoding(options, OPTIONS);
  const encoding = nameEncoding(fields);
  const path = checkPath(given);
  if (fields.recursive) {
    if (typeof path !== 'string' || encoding !== 'utf8' || path.includes('..')) passToNode();
    return readdirRecursive(path, Boolean(fields.withFileTypes));
  }
  const parent = typeof path === 'string' ? path : given;
  return readdirFlat(path, encoding, fields.withFileTypes ? parent : undefined);
}
