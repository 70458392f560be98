const { inChild } = require('../support/child.js');
const { scratch } = require('../support/scratch.js');

// A sanitizer brings a malloc of its own.
const withSystemMalloc = process.env.LD_PRELOAD ? test.skip : test;

function readInWorkers({ entry, peakMiB, times, ...work }) {
  const { once } = require('node:events');
  const { Worker } = require('node:worker_threads');
  const inWorker = ({ entry, side, files, rounds }) => {
    const [fs, paths] = [require('node:fs'), Array(files).fill('file')];
    const read =
      side === 'ours'
        ? require(entry).readBatchSync
        : (list) => list.map((path) => fs.readFileSync(path));
    for (let round = 0; round < rounds; round++) read(paths);
  };
  const { side, files, rounds } = work;
  const source = `(${inWorker})(${JSON.stringify({ entry, side, files, rounds })})`;
  const ends = times(2, () => once(new Worker(source, { eval: true }), 'exit'));
  return Promise.all(ends).then(peakMiB);
}

withSystemMalloc.each([
  { size: 2500, files: 512, rounds: 150 },
  { size: 4096, files: 256, rounds: 200 },
  { size: 10_000, files: 5000, rounds: 8 },
  { size: 20_000, files: 256, rounds: 60 },
  { size: 20_000, files: 1000, rounds: 15 },
  { size: 110_000, files: 64, rounds: 50 },
  { size: 1_000_000, files: 64, rounds: 8 },
])(
  'readBatchSync in Workers peaks at no more than 1.3 times readFileSync, for files of $size bytes',
  async ({ size, ...work }) => {
    const cwd = scratch({ file: Buffer.alloc(size) })();
    const peakWith = (side) => inChild(readInWorkers, { side, ...work }, { cwd });
    // The peak follows the collector's timing, so one of three runs may show it.
    const limit = 1.3 * (await peakWith('node'));
    let peak = Infinity;
    for (let run = 0; run < 3 && peak > limit; run++) peak = await peakWith('ours');
    expect(peak).toBeLessThanOrEqual(limit);
  },
);

async function advisedKiBLeft({ entry }) {
  const fs = require('node:fs');
  const { setTimeout: sleep } = require('node:timers/promises');
  // `hg` marks the advice, and `dc` the pages that the pool has mapped for itself.
  const advisedKiB = () =>
    [...fs.readFileSync('/proc/self/smaps', 'utf8').matchAll(/^Size: +(\d+)[^]*?^VmFlags:(.*)/gm)]
      .filter(([, , flags]) => flags.includes(' hg') && !flags.includes(' dc'))
      .reduce((total, [, size]) => total + Number(size), 0);
  const collect = async () => {
    for (let round = 0; round < 3; round++) await sleep(20).then(() => global.gc());
  };
  // Once it has freed a long block, glibc takes all shorter ones from its heaps.
  Buffer.allocUnsafeSlow(30 * 2 ** 20);
  await collect();
  const before = advisedKiB();
  for (const files of [5, 12, 24]) await require(entry).readPacked(Array(files).fill('file'));
  await collect();
  return advisedKiB() - before;
}

withSystemMalloc("readPacked leaves no advice for huge pages on malloc's heaps", async () => {
  const cwd = scratch({ file: Buffer.alloc(2 ** 20) })();
  expect(await inChild(advisedKiBLeft, {}, { cwd, flags: ['--expose-gc'] })).toBe(0);
});

async function packsUnderLimit({ batchfs, fs, times }) {
  const list = times(5, () => 'file');
  await batchfs.readPacked(list);
  const usedKiB = /VmData:\s*(\d+)/.exec(fs.readFileSync('/proc/self/status', 'utf8'))[1];
  const limit = `--data=${usedKiB * 1024 + 400 * 2 ** 20}`;
  require('node:child_process').execFileSync('prlimit', [`--pid=${process.pid}`, limit]);
  const packs = await Promise.all(times(30, () => batchfs.readPacked(list)));
  return packs.reduce((total, { bytes }) => total + bytes.length, 0);
}

withSystemMalloc('packs at once need little more room than their bytes', async () => {
  const cwd = scratch({ file: Buffer.alloc(2 ** 20) })();
  expect(await inChild(packsUnderLimit, {}, { cwd })).toBe(150 * 2 ** 20);
});

async function mappingsOfShortPacks({ batchfs, fs, times }) {
  const count = () => fs.readFileSync('/proc/self/maps', 'utf8').split('\n').length;
  // The first file makes the pack look long.
  const read = () => batchfs.readPacked(['long', ...times(99, () => 'short')]);
  const [packs, before] = [[await read()], count()];
  while (packs.length < 1000) packs.push(await read());
  return count() - before;
}

withSystemMalloc('a short pack keeps no mapping of its own', async () => {
  const cwd = scratch({ long: Buffer.alloc(40_000), short: 'x' })();
  expect(await inChild(mappingsOfShortPacks, {}, { cwd })).toBeLessThan(300);
});
