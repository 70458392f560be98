// Bulk-reading tmpfs: writes 10,000 small records, then reads them back in one call.
//   node examples/bulk-read.mjs
import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { mkdtemp, readBatch, rm, writeBatch } from 'batchfs';

const folder = await mkdtemp(join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'records-'));
try {
  const items = Array.from({ length: 10_000 }, (_, id) => ({
    path: join(folder, `${id % 100}`, `${id}.json`),
    data: JSON.stringify({ id }),
  }));
  await writeBatch(items, { mkdir: true });

  const paths = items.map(({ path }) => path);
  const started = performance.now();
  const texts = await readBatch(paths, 'utf8');
  const elapsed = performance.now() - started;

  const sum = texts.reduce((total, text) => total + JSON.parse(text).id, 0);
  console.log(`Read ${texts.length} records in ${elapsed.toFixed(0)} ms; their ids sum to ${sum}.`);
} finally {
  await rm(folder, { recursive: true });
}
