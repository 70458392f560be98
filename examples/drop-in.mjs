// Replacing fs.promises: only the import differs. Lists the largest files under a folder.
//   node examples/drop-in.mjs [folder]
import { join } from 'node:path';

import fs from 'batchfs'; // In place of 'node:fs/promises'.

const folder = process.argv[2] ?? '.';
const names = await fs.readdir(folder, { recursive: true });
const entries = await Promise.all(
  names.map(async (name) => ({ name, stats: await fs.lstat(join(folder, name)) })),
);

const files = entries.filter(({ stats }) => stats.isFile());
files.sort((a, b) => b.stats.size - a.stats.size);
for (const { name, stats } of files.slice(0, 5)) console.log(`${stats.size}\t${name}`);
