// A 10 MB tmpfs file as 100 reads of 100 KB, with 1 to 8 exec_threads.
const assert = require('node:assert');
const fs = require('node:fs');

const { answer, Child, timed } = require('../harness/child.js');
const { fixture, pathsOf } = require('../harness/fixtures.js');
const { median } = require('../harness/numbers.js');

const PIECE = 100_000;
const COUNTS = [1, 2, 3, 4, 5, 6, 7, 8];

function prepare({ path, threads }) {
  const { configure, readBatch } = require('../..');
  configure({ threads, maxThreads: threads });
  const [fd, whole] = [fs.openSync(path), fs.readFileSync(path)];
  const ranges = Array.from({ length: 100 }, (_, index) => ({
    fd,
    position: index * PIECE,
    length: PIECE,
  }));
  return async () => {
    const { result, ms } = await timed(() => readBatch(ranges));
    ranges.forEach(({ position }, index) =>
      assert(result[index].equals(whole.subarray(position, position + PIECE))),
    );
    await new Promise((resolve) => setTimeout(resolve, 10));
    return ms;
  };
}

if (require.main === module) answer(prepare);

module.exports = async ({ processes }) => {
  const [path] = pathsOf(fixture({ count: 1, size: 100 * PIECE }));
  const children = COUNTS.map((threads) => Child.script('Node 26', __filename, { path, threads }));
  const samples = COUNTS.map(() => []);
  for (let round = -5; round < processes * 20; round++) {
    for (const [index, child] of children.entries()) {
      const ms = await child.ask();
      if (round >= 0) samples[index].push(ms);
    }
  }
  await Promise.all(children.map((child) => child.end()));
  return { counts: COUNTS, ms: samples.map(median) };
};
