// A build cache: it runs a command if its inputs are new, and otherwise restores what it made before.
//   node examples/build-cache.mjs --in src --in '!**/*.test.ts' --in '*.json' --out dist -- tsc
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { parseArgs } from 'node:util';

import { copyMany, hashMany, mkdir, mkdtemp, rename, rm, statMany, walk } from 'batchfs';
import { glob } from 'batchfs/glob';

const CACHE = 'node_modules/.cache/build-cache';

const { values, positionals: command } = parseArgs({
  allowPositionals: true,
  options: { in: { type: 'string', multiple: true }, out: { type: 'string' } },
});
const { in: patterns, out } = values;
if (!patterns || !out || command.length === 0) {
  console.error('Usage: build-cache.mjs --in PATTERN... --out FOLDER -- command [arguments]');
  process.exit(2);
}

/**
 * To key on a whole repository, take the list from `git ls-files -z`. The `gitignore` option of `walk`
 * reads only the rules, so it would miss a tracked file that matches one.
 * @param {string[]} patterns
 */
async function keyOf(patterns) {
  // The order is fixed, so the same files give the same key on every machine.
  const inputs = await glob(patterns, { dot: true, ignore: ['**/node_modules', '.git'] });
  if (inputs.length === 0) throw new Error(`No file matches ${patterns.join(' ')}`);
  const digests = await hashMany(inputs);
  const description = JSON.stringify([command, out, inputs, digests]);
  return createHash('sha256').update(description).digest('hex');
}

/**
 * Keeps links, empty folders, modes and the files' times, and leaves out the tools' own caches.
 * @param {string} from
 * @param {string} to
 */
async function copyOutputs(from, to) {
  const paths = await walk(from, {
    types: ['file', 'directory', 'symlink'],
    exclude: '**/.cache',
    relative: true,
  });
  const items = ['.', ...paths].map((path) => ({ from: join(from, path), to: join(to, path) }));
  await copyMany(items, { mkdir: true, preserveTimestamps: true });
  return paths.length;
}

/**
 * An entry gets its name only when it is whole, so a run that is killed leaves no half of one.
 * @param {string} from
 * @param {string} entry
 */
async function save(from, entry) {
  await mkdir(CACHE, { recursive: true });
  const draft = await mkdtemp(join(CACHE, 'draft-'));
  try {
    const count = await copyOutputs(from, draft);
    await rename(draft, entry).catch((error) => {
      if (error.code !== 'ENOTEMPTY') throw error; // Otherwise another run has saved the same.
    });
    return count;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

// Old outputs go first, so that they become neither inputs nor a part of the entry.
await rm(out, { recursive: true, force: true });
const key = await keyOf(patterns);
const entry = join(CACHE, key);
const [saved] = await statMany([entry], { throwIfNoEntry: false });

if (saved) {
  console.log(`Restored ${await copyOutputs(entry, out)} entries.`);
} else {
  const { status, error } = spawnSync(command[0], command.slice(1), { stdio: 'inherit' });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
  console.log(`Saved ${await save(out, entry)} entries.`);
}
