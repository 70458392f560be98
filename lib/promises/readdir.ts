import fs, { type Dirent } from 'node:fs';
import { join } from 'node:path';

import { checkPath, type Path } from '../requests/arguments.js';
import { EntryType, list, type Listing } from '../requests/directory.js';
import type { NameEncoding } from '../requests/paths.js';
import { stat } from '../requests/stat.js';
import { ignore, withCallerStack } from '../support/errors.js';
import { nodePromises } from '../support/node.js';
import { knownOptionsOrEncoding, nameEncoding, passToNode } from './options.js';
import { walksBreadthFirst } from './versions.js';

const OPTIONS = ['encoding', 'withFileTypes', 'recursive'];

const DirentClass = fs.Dirent as new (name: unknown, type: EntryType, parent: unknown) => Dirent;

function direntAt({ names, types }: Listing<unknown>, index: number, parent: unknown): Dirent {
  return new DirentClass(names[index], types[index] & ~EntryType.LeadsToDirectory, parent);
}

interface Folder {
  readonly path: string;
  /** What precedes a name to make it relative to the root. */
  readonly prefix: string;
  listing?: Listing<string>;
  error?: unknown;
  readonly subfolders: Folder[];
}

/** Lists every folder as soon as it is known. The order is restored afterwards. */
class Walk {
  /** A name that is not UTF-8, which each version of Node treats in its own way. */
  metInexactName = false;
  private readonly followsLinks: boolean;

  constructor(private readonly withFileTypes: boolean) {
    this.followsLinks = walksBreadthFirst || !withFileTypes;
  }

  async visit(folder: Folder, type: EntryType): Promise<void> {
    try {
      folder.listing = await list(folder.path, 'utf8', this.followsLinks);
    } catch (error) {
      // Where Node decides by a stat, whatever that cannot reach (a loop's end) is no folder.
      const decidesByStat =
        type !== EntryType.Directory || !(walksBreadthFirst || this.withFileTypes);
      const isRoot = folder.prefix === '';
      if (isRoot || !decidesByStat || (await stat(folder.path).catch(ignore))) folder.error = error;
      return;
    }
    const { names, types, namesAreExact } = folder.listing;
    this.metInexactName ||= !namesAreExact;
    const visits: Promise<void>[] = [];
    for (let index = 0; index < names.length; index++) {
      if (types[index] !== EntryType.Directory && !(types[index] & EntryType.LeadsToDirectory))
        continue;
      const name = names[index];
      const subfolder = {
        path: join(folder.path, name),
        prefix: `${folder.prefix}${name}/`,
        subfolders: [],
      };
      folder.subfolders.push(subfolder);
      visits.push(this.visit(subfolder, types[index]));
    }
    await Promise.all(visits);
  }

  /** The entries, or the first error, in the order of the running Node. */
  flatten(root: Folder): (string | Dirent)[] {
    const entries: (string | Dirent)[] = [];
    const pending: Folder[] = [];
    const discover = (folder: Folder): void => {
      if (folder.error !== undefined) throw withCallerStack(folder.error);
      pending.push(folder);
    };
    discover(root);
    for (let next = 0, folder; (folder = walksBreadthFirst ? pending.at(next++) : pending.pop());) {
      const { listing, path, prefix, subfolders } = folder;
      for (let index = 0; listing && index < listing.names.length; index++) {
        entries.push(
          this.withFileTypes ? direntAt(listing, index, path) : prefix + listing.names[index],
        );
      }
      subfolders.forEach(discover);
    }
    return entries;
  }
}

async function readdirRecursive(path: string, withFileTypes: boolean): Promise<unknown[]> {
  const walk = new Walk(withFileTypes);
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
