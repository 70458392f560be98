// The pool leaves the process what it needs: descriptors, tasks, address space, CPU and memory.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');

const { inChild } = require('../support/child.js');
const { injector } = require('../support/inject.js');
const { IS_PORTABLE } = require('../support/portable.js');
const { FIFO, scratch, times } = require('../support/scratch.js');

const slow = injector();
// A sanitizer brings a malloc of its own, and reserves terabytes.
const withSystemMalloc = process.env.LD_PRELOAD ? test.skip : test;

test.each([false, true])(
  'with every descriptor taken, reads fail without a wait each (one blocked: %s)',
  async (blocks) => {
    const [codes, naps] = await inChild(
      async ({ batchfs, blocks, codeOf, fs, sleep, times }) => {
        await batchfs.stat('.');
        if (blocks) batchfs.readFile('fifo', { signal: AbortSignal.timeout(500) }).catch(() => {});
        await sleep(30);
        const taken = [];
        try {
          for (;;) taken.push(fs.openSync('file'));
        } catch {
          const before = process.resourceUsage().voluntaryContextSwitches;
          const calls = [
            ...times(2000, () => batchfs.readFile('file')),
            batchfs.statMany(['file']),
          ];
          const found = await Promise.all(calls.map(codeOf));
          return [[...new Set(found)], process.resourceUsage().voluntaryContextSwitches - before];
        }
      },
      { blocks },
      { cwd: scratch({ file: 'x', fifo: FIFO })(), ulimit: '-n 128' },
    );
    expect(codes).toEqual(['EMFILE', 'ok']);
    expect(naps).toBeLessThan(blocks ? 100_000 : 6000);
  },
);

slow.test.each([
  ['readFile', 'read', (b) => b.readFile('large')],
  ['a batch of one file', 'pread', (b) => b.readBatch(['large'])],
  ['a batch of many', 'pread', (b) => b.readBatch(Array(500).fill('small'))],
  ['a tree', IS_PORTABLE ? 'read' : 'copy', (b) => b.cp('tree', 'copy', { recursive: true })],
])('on a mount that stalls, %s takes at most half of the threads', async (_, syscall, call) => {
  const stalled = await inChild(
    async ({ batchfs, call, fs, inject, sleep, stopInjecting, syscall }) => {
      batchfs.configure({ threads: 2, maxThreads: 8 });
      fs.truncateSync('large', 2e8);
      inject(`${syscall} 0 late 100000`);
      eval(call)(batchfs);
      await sleep(200);
      await batchfs.stat('/');
      fs.writeSync(
        1,
        JSON.stringify({ result: stopInjecting().filter((line) => line.endsWith('!')).length }),
      );
      process.kill(process.pid, 'SIGKILL');
    },
    { call: String(call), syscall },
    {
      cwd: scratch({
        large: '',
        small: 'x',
        ...Object.fromEntries(times(20, (n) => [`tree/${n}/file`, 'x'])),
      })(),
      under: ['sh', '-c', '"$@"; [ $? = 137 ]', '-', ...slow.under],
    },
  );
  expect(stalled).toBeGreaterThan(0);
  expect(stalled).toBeLessThanOrEqual(4);
});

const asRoot = process.getuid() === 0 ? test : test.skip;

asRoot('under a task limit, blocked reads leave room for a child and for libuv', async () => {
  const [threads, status] = await inChild(
    async ({ batchfs, fs, poolThreads, sleep, times }) => {
      process.setuid(61_234); // The limit is not root's, and counts all of a user's tasks.
      const controller = new AbortController();
      times(200, () => batchfs.readFile('fifo', { signal: controller.signal }).catch(() => {}));
      await sleep(300);
      await fs.promises.stat('/');
      const found = [poolThreads(), require('node:child_process').spawnSync('true').status];
      controller.abort();
      return found;
    },
    {},
    { cwd: scratch({ fifo: FIFO })(), ulimit: '-u 64' },
  );
  expect(threads).toBeGreaterThan(8);
  expect([threads <= 16, status]).toEqual([true, 0]);
});

asRoot('where a quarter of the task limit is too few, the pool steps aside', async () => {
  const status = await inChild(
    async ({ batchfs }) => (await batchfs.statMany(['.']), batchfs.poolStatus()),
    {},
    { ulimit: '-u 15' },
  );
  expect(status).toMatchObject({
    backend: 'node',
    threads: 0,
    reason: expect.stringContaining('tasks'),
  });
});

// POSIX cannot tell how much of it is in use.
const knowingAddressSpace = IS_PORTABLE ? test.skip : withSystemMalloc;

knowingAddressSpace('under a tight limit on address space, the pool stays small', async () => {
  const usedKiB = await inChild(({ fs }) =>
    Number(/VmSize:\s*(\d+)/.exec(fs.readFileSync('/proc/self/status'))[1]),
  );
  const threads = await inChild(
    async ({ batchfs, sleep, times }) => {
      const signal = AbortSignal.timeout(300);
      times(200, () => batchfs.readFile('fifo', { signal }).catch(() => {}));
      await sleep(250);
      times(50, () => Buffer.alloc(1 << 20));
      return batchfs.poolStatus().threads;
    },
    {},
    { cwd: scratch({ fifo: FIFO })(), ulimit: `-v ${usedKiB + 600_000}` },
  );
  expect(threads).toBe(2);
});

const canMount =
  spawnSync('unshare', ['--mount', 'true']).status === 0 && !process.env.BATCHFS_PLATFORM;

(canMount ? test : test.skip)('a quota of half a CPU gives one thread', async () => {
  const line = /^\d+:((?:\w+,)*cpu(?:,\w+)*):/m.exec(fs.readFileSync('/proc/self/cgroup', 'utf8'));
  const groups = scratch(
    line
      ? { [`${line[1]}/cpu.cfs_quota_us`]: '50000\n', [`${line[1]}/cpu.cfs_period_us`]: '100000\n' }
      : { 'cpu.max': '50000 100000\n' },
  );
  const under = [
    'unshare',
    '--mount',
    'sh',
    '-c',
    'mount --bind "$0" /sys/fs/cgroup && exec "$@"',
    groups(),
  ];
  const threads = await inChild(
    async ({ batchfs }) => (await batchfs.stat('.'), batchfs.poolStatus().threads),
    {},
    { under },
  );
  expect(threads).toBe(1);
});

test('cp of 20,000 folders fits a heap of 64 MB, and timers run', async () => {
  const cwd = fs.mkdtempSync('/dev/shm/batchfs-');
  const [copied, ticks] = await inChild(
    async ({ batchfs, fs }) => {
      for (let n = 0; n < 20_000; n++) fs.mkdirSync(`from/${n}`, { recursive: true });
      let ticks = 0;
      const timer = setInterval(() => ticks++, 1);
      await batchfs.cp('from', 'to', { recursive: true });
      clearInterval(timer);
      return [fs.readdirSync('to').length, ticks];
    },
    {},
    { cwd, flags: ['--max-old-space-size=64'] },
  ).finally(() => fs.rmSync(cwd, { recursive: true }));
  expect([copied, ticks > 2]).toEqual([20_000, true]);
});

test('a tree that is deeper than any path is refused, within a few descriptors', async () => {
  const codes = await inChild(
    async ({ batchfs, codeOf, fs }) => {
      const top = process.cwd();
      fs.mkdirSync(`fits/${'d/'.repeat(1000)}`, { recursive: true });
      for (let depth = 0; depth < 2200; depth++) process.chdir((fs.mkdirSync('d'), 'd'));
      process.chdir(top);
      return Promise.all(
        ['fits', 'd'].map((path) => codeOf(batchfs.rm(path, { recursive: true }))),
      );
    },
    {},
    { cwd: scratch()(), ulimit: '-n 64' },
  );
  expect(codes).toEqual(['ok', 'ENAMETOOLONG']);
});

withSystemMalloc("steady reads peak at no more than 1.3 times Node's memory", async () => {
  const cwd = scratch({ file: Buffer.alloc(200_000) })();
  const peakWith = (side) =>
    inChild(
      async ({ batchfs, fs, peakMiB, side, times }) => {
        const api = side === 'ours' ? batchfs : fs.promises;
        let kept = [];
        for (let round = 0; round < 300; round++) {
          kept = [...kept, ...(await Promise.all(times(50, () => api.readFile('file'))))].slice(
            -100,
          );
        }
        return peakMiB();
      },
      { side },
      { cwd },
    );
  // The peak follows the collector's timing, so one of three runs may show it.
  const limit = 1.3 * (await peakWith('node'));
  let peak = Infinity;
  for (let run = 0; run < 3 && peak > limit; run++) peak = await peakWith('ours');
  expect(peak).toBeLessThanOrEqual(limit);
});
