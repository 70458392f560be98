// Fastify's router matches a URL as it is spelt. So a file must not answer to a second spelling,
// which would get past a guard on the first.
import { lstat, readdir } from 'node:fs/promises';
import { basename, dirname, join, posix } from 'node:path';

import { ignore } from '../../support/errors.js';

export function isCanonical(path: string): boolean {
  return path === '' || (!path.includes('\\') && posix.normalize(path) === path);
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
