// Time and memory for each item, as a batch grows a hundredfold.
const assert = require('node:assert');
const fs = require('node:fs');

const { answer, askOnce, peakMiB, timed } = require('../harness/child.js');
const { fixture, pathsOf } = require('../harness/fixtures.js');
const { removeTree } = require('../harness/tasks.js');
const { MIB } = require('../workloads.js');

const COUNTS = [10_000, 100_000, 1_000_000];
const SIZE = 100;

async function measure({ call, count, tree }) {
  const batchfs = require('../..');
  const paths = pathsOf(tree);
  const out = `${tree.folder}-out`;
  const data = Buffer.alloc(SIZE);
  const items = Array.from({ length: count }, (_, index) =>
    call === 'writeBatch'
      ? { path: [out, Math.floor(index / 1000), index].join('/'), data }
      : paths[index % paths.length],
  );
  const idle = process.memoryUsage.rss() / MIB;
  const { result, ms } = await timed(() =>
    batchfs[call](items, call === 'writeBatch' ? { mkdir: true } : {}),
  );
  const above = peakMiB(process.pid) - idle;
  const checked = result ?? (await batchfs.statMany(items.map(({ path }) => path)));
  assert(checked.length === count && checked.every((item) => (item.size ?? item.length) === SIZE));
  removeTree(out);
  return { micros: (ms * 1000) / count, bytes: (above * MIB) / count };
}

/** Links to one tree make up the count. Nothing is kept. */
async function measureWalk({ count, tree }) {
  const root = `${tree.folder}-links`;
  fs.mkdirSync(root);
  for (let link = 0; link < count / tree.count; link++)
    fs.symlinkSync(tree.folder, `${root}/${link}`);
  const { walkEach } = require('../..');
  const idle = process.memoryUsage.rss() / MIB;
  let found = 0;
  const { ms } = await timed(async () => {
    for await (const path of walkEach(root, { followSymlinks: true }))
      found += path.endsWith('.bin');
  });
  const above = peakMiB(process.pid) - idle;
  assert.equal(found, count);
  removeTree(root);
  return { micros: (ms * 1000) / count, bytes: (above * MIB) / count };
}

if (require.main === module)
  answer((input) => () => (input.call === 'walkEach' ? measureWalk : measure)(input));

module.exports = async () => {
  const tree = fixture({ count: 10_000, size: SIZE });
  const results = {
    counts: COUNTS,
    calls: { readBatch: [], statMany: [], writeBatch: [], walkEach: [] },
  };
  for (const [call, cells] of Object.entries(results.calls)) {
    for (const count of COUNTS)
      cells.push(await askOnce('Node 24', __filename, { call, count, tree }));
  }
  return results;
};
