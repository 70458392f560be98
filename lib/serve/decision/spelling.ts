// A router matches a URL much as it is spelt, while a file system takes many spellings for one
// file. So a file must not answer to a second spelling, which would get past a guard on the first.
import { lstat, readdir } from 'node:fs/promises';
import { basename, dirname, join, posix } from 'node:path';

import { ignore } from '../../support/errors.js';

/** The separators, and what no client has a reason to encode (RFC 3986's "unreserved"). */
const NEVER_ENCODED = /[/\\\w.~-]/;
/** What may stand bare in a path, and is left encoded by a router that uses `decodeURI`. */
export const RESERVED: RegExp = /[$&+,:;=@]/;

const URL_PARTS = /^(?:[a-z][\w+.-]*:\/\/[^/\\?#]*)?([^?#]*)([^#]*)/i;

/** As they were sent. A URL parser would resolve dot segments that the router has seen. */
export function partsOfUrl(url: string): { pathname: string; search: string } {
  const [, pathname, search] = URL_PARTS.exec(url)!;
  return { pathname, search };
}

/** Without a doubled slash, a dot segment, or a backslash, which Windows takes for a slash. */
export function isCanonical(path: string): boolean {
  return path === '' || (!path.includes('\\') && posix.normalize(path) === path);
}

function encodesAny(pathname: string, letters: RegExp): boolean {
  const escapes = pathname.match(/%[0-7][\da-f]/gi) ?? [];
  return escapes.some((escape) => letters.test(decodeURIComponent(escape)));
}

/**
 * Whether a router and a file system agree on which path this URL has. `bareInFolders` spares a
 * file's own name, since guards are on folders and links are often made with `encodeURIComponent`.
 */
export function hasOneReading(url: string, bareInFolders?: RegExp): boolean {
  const { pathname } = partsOfUrl(url);
  if (!isCanonical(pathname) || encodesAny(pathname, NEVER_ENCODED)) return false;
  return !bareInFolders || !encodesAny(pathname.slice(0, pathname.lastIndexOf('/')), bareInFolders);
}

const swapCase = (name: string): string =>
  name.replace(/[a-z]/gi, (letter) => (letter < 'a' ? letter.toLowerCase() : letter.toUpperCase()));

/** False only if the root's file system is seen to tell two cases of a name apart. */
export async function mayIgnoreCase(root: string): Promise<boolean> {
  // Elsewhere, forms of Unicode or short names may be aliases even so.
  if (process.platform !== 'linux') return true;
  const inside = (await readdir(root).catch(() => [])).map((name) => join(root, name));
  const sample = [...inside, root].find((path) => /[a-z]/i.test(basename(path)));
  if (sample === undefined) return true;
  const paths = [sample, join(dirname(sample), swapCase(basename(sample)))];
  const [given, swapped] = await Promise.all(paths.map((path) => lstat(path).catch(ignore)));
  return given === undefined || given.ino === swapped?.ino;
}

/** Whether the folders list each part of `name` as it is spelt. `file` may have a suffix more. */
export async function isSpeltAsOnDisk(root: string, name: string, file: string): Promise<boolean> {
  const parts = name.split('/').filter(Boolean);
  let folder = root;
  for (const part of parts) {
    const listed = await readdir(folder).catch((): string[] => []);
    if (!listed.includes(part) && !(folder === dirname(file) && listed.includes(basename(file))))
      return false;
    folder = join(folder, part);
  }
  return true;
}

/** The whole rule, for a site whose files answer to one spelling each. */
export class Spelling {
  private mayIgnoreCase: Promise<boolean> | undefined;

  constructor(
    private readonly root: string,
    private readonly bareInFolders?: RegExp,
  ) {}

  /** A mount point or a rewrite may have changed `originalUrl` since a guard saw it. */
  allows(url: string, originalUrl: string = url): boolean {
    return (
      hasOneReading(url, this.bareInFolders) &&
      (originalUrl === url || hasOneReading(originalUrl, this.bareInFolders))
    );
  }

  /** The root is probed when its first file has been found, since it may not exist before. */
  async isAsOnDisk(name: string, file: string): Promise<boolean> {
    const mayDiffer = await (this.mayIgnoreCase ??= mayIgnoreCase(this.root));
    return !mayDiffer || (await isSpeltAsOnDisk(this.root, name, file));
  }
}
