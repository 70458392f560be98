// What a build tool does first: find a repository's files, and hash those that changed since last time.
//   node examples/changed-files.mjs [folder]
import { join } from 'node:path';

import { hashMany, readFile, walk, writeBatch } from 'batchfs';

const root = process.argv[2] ?? '.';
const cacheFile = join(root, 'node_modules/.cache/changed-files.json');
const last = await readFile(cacheFile, 'utf8').then(JSON.parse, (error) => {
  if (error.code !== 'ENOENT') throw error;
  return { startedMs: 0, files: [] };
});
const known = new Map(last.files);

const startedMs = Date.now();
const found = await walk(root, { gitignore: true, exclude: '**/node_modules', stats: true });

// A file can change again within the tick of its clock, so a recent stamp proves nothing.
const CLOCK_TICK_MS = 2000;
/** @param {import('node:fs').Stats} stats */
const stampOf = ({ ino, size, mtimeMs, ctimeMs }) => [ino, size, mtimeMs, ctimeMs].join();
const suspects = found.filter(
  ({ path, stats }) =>
    known.get(path)?.stamp !== stampOf(stats) || stats.ctimeMs > last.startedMs - CLOCK_TICK_MS,
);
const digests = await hashMany(suspects.map(({ path }) => path));

const files = new Map(found.map(({ path }) => [path, known.get(path)]));
suspects.forEach(({ path, stats }, index) => {
  if (digests[index] !== known.get(path)?.digest) console.log(`changed ${path}`);
  files.set(path, { stamp: stampOf(stats), digest: digests[index] });
});
for (const path of known.keys()) if (!files.has(path)) console.log(`removed ${path}`);

const data = JSON.stringify({ startedMs, files: [...files] });
await writeBatch([{ path: cacheFile, data }], { mkdir: true, atomic: true });
console.log(`Found ${found.length} files, and hashed ${suspects.length}.`);
