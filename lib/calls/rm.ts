import type { RmOptions } from 'node:fs';

import { checkPath, MAX_INT32, type Path } from '../support/arguments.js';
import { rmdir, rmdirIfEmpty, unlinkFiles } from '../backend/native/directory.js';
import { unlink } from '../backend/native/paths.js';
import { stat } from '../backend/native/stat.js';
import { checkInteger } from '../support/checks.js';
import { allEnded } from '../support/concurrency.js';
import { codeOf } from '../support/errors.js';
import { nodePromises } from '../support/node.js';
import { knownOptions, strictBoolean } from './options.js';

const OPTIONS = ['recursive', 'force', 'maxRetries', 'retryDelay'];
const SEPARATOR = Buffer.from('/');

/** rmdir comes first, as in Node: what it refuses (`.`, a mount point) keeps its contents. */
async function removeTree(path: Buffer): Promise<void> {
  if (await rmdirIfEmpty(path)) return;
  const subfolders = await unlinkFiles(path);
  await allEnded(subfolders.map((name) => removeTree(Buffer.concat([path, SEPARATOR, name]))));
  await rmdir(path);
}

async function remove(path: Path, options: RmOptions): Promise<void> {
  let isDirectory: boolean;
  try {
    isDirectory = (await stat(path, false)).isDirectory();
  } catch (error) {
    if (options.force && codeOf(error) === 'ENOENT') return;
    throw error;
  }
  try {
    if (!isDirectory) return await unlink(path);
    if (options.recursive) return await removeTree(Buffer.from(path));
  } catch {
    // Node takes over what is left, with its retries and its errors.
  }
  await nodePromises.rm(path, { ...options, force: true });
}

export function rm(path: unknown, options: unknown): Promise<void> {
  const fields = knownOptions(options, OPTIONS);
  const count = (key: string, fallback: number): number =>
    key in fields ? checkInteger(fields[key], key, 0, MAX_INT32) : fallback;
  return remove(checkPath(path), {
    recursive: strictBoolean(fields, 'recursive', false),
    force: strictBoolean(fields, 'force', false),
    maxRetries: count('maxRetries', 0),
    retryDelay: count('retryDelay', 100),
  });
}
