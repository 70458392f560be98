const { AsyncLocalStorage } = require('node:async_hooks');

const batchfs = require('../..');
const { inChild, runNode } = require('../support/child.js');
const { FIFO, numberedFiles, scratch, times } = require('../support/scratch.js');

const { configure } = batchfs;

test('calls that a thread will find anyway need no wake-up, and are all counted', async () => {
  const [queued, ended] = await inChild(
    async ({ batchfs, fs, sleep, times }) => {
      batchfs.configure({ threads: 1, maxThreads: 1 });
      const calls = [batchfs.readFile('fifo')];
      await sleep(20);
      calls.push(...times(200, () => batchfs.stat('.')));
      const status = batchfs.poolStatus();
      fs.writeFileSync('fifo', '');
      await Promise.all(calls);
      return [status, batchfs.poolStatus()];
    },
    {},
    { cwd: scratch({ fifo: FIFO })() },
  );
  expect(queued).toMatchObject({ inFlight: 201, submitted: 201, completed: 0 });
  expect(queued.wakeups).toBeLessThan(5);
  expect(ended).toMatchObject({ inFlight: 0, submitted: 201, completed: 201 });
});

test('a full area parks requests, and takes them in order', async () => {
  const order = await inChild(async ({ batchfs, times }) => {
    batchfs.configure({ slots: 1, threads: 1, maxThreads: 1 });
    const ended = [];
    await Promise.all(times(1000, (n) => batchfs.stat('.').then(() => ended.push(n))));
    return ended;
  });
  expect(order).toHaveLength(1000);
  // Requests that are in the area together may end in any order.
  expect(Math.max(...order.map((n, place) => n - place))).toBeLessThan(32);
});

test('a big batch does not starve a small call or a small batch', async () => {
  const many = times(50_000, () => __filename);
  const first = (long, short) =>
    Promise.race([long.then(() => 'long'), short().then(() => 'short')]).finally(() => long);
  expect(await first(batchfs.statMany(many), () => batchfs.stat(__filename))).toBe('short');
  expect(await first(batchfs.statMany(many), () => batchfs.statMany([__filename]))).toBe('short');
});

test('the pool can be resized with work in flight', async () => {
  const paths = numberedFiles(300);
  const all = times(40, () => paths).flat();
  let step = 0;
  const onProgress = () =>
    configure({
      threads: 1 + (step++ % 5),
      slots: [64, 4096, 200][step % 3],
      spinMicros: (step % 2) * 50,
    });
  const texts = await batchfs.readBatch(all, { encoding: 'utf8', onProgress });
  expect(step).toBeGreaterThan(3);
  expect(texts).toEqual(times(all.length, (n) => String(n % 300)));
});

test('a blocked item holds up none of the items claimed along with it', async () => {
  const done = await inChild(
    async ({ batchfs, fs, times }) => {
      const items = times(3000, (n) => (n === 1500 ? 'fifo' : 'file'));
      const onProgress = (count) => count === 2999 && fs.writeFileSync('fifo', 'last');
      return (await batchfs.readBatch(items, { encoding: 'utf8', onProgress }))[1500];
    },
    {},
    { cwd: scratch({ fifo: FIFO, file: 'x' })() },
  );
  expect(done).toBe('last');
});

test('batches leave no thread confined to fewer cores than the process has', async () => {
  const masks = await inChild(async ({ batchfs, fs, sleep, times }) => {
    for (let threads = 1; threads <= 20; threads++) {
      batchfs.configure({ threads });
      await batchfs.statMany(times(2000, () => '.'));
      await sleep(2);
    }
    await sleep(200);
    return fs
      .readdirSync('/proc/self/task')
      .map((tid) => /Cpus_allowed:.*/.exec(fs.readFileSync(`/proc/self/task/${tid}/status`))[0]);
  });
  expect(new Set(masks).size).toBe(1);
});

test('100 AsyncLocalStorage contexts in one tick each keep their own', async () => {
  const storage = new AsyncLocalStorage();
  const contexts = times(100, (n) =>
    storage.run(n, async () => {
      let inProgress;
      await batchfs.stat(__filename);
      await batchfs.readBatch([__filename], {
        onProgress: () => (inProgress = storage.getStore()),
      });
      await batchfs.stat('/missing').catch(() => {});
      return [inProgress, storage.getStore()];
    }),
  );
  expect(await Promise.all(contexts)).toEqual(times(100, (n) => [n, n]));
});

describe('settings', () => {
  const wrong = [
    [0, 'RangeError'],
    [-1, 'RangeError'],
    [1.5, 'RangeError'],
    [1e9, 'RangeError'],
    [NaN, 'RangeError'],
    ['4', 'TypeError'],
  ];

  test.each(wrong)('configure refuses %p, with the allowed range', (value, name) => {
    for (const key of ['threads', 'maxThreads', 'slots']) {
      expect(() => configure({ [key]: value })).toThrow(
        expect.objectContaining({
          name,
          message: expect.stringMatching(`"${key}" must be an integer from 1 to \\d+`),
        }),
      );
    }
  });

  test('configure refuses a misspelt key, and a maximum below the count', () => {
    expect(() => configure({ thread: 2 })).toThrow(/threads, maxThreads, slots, spinMicros/);
    expect(() => configure({ threads: 4, maxThreads: 2 })).toThrow(/from 4 to 1024/);
    expect(() => configure()).toThrow(/must be an object/);
  });

  test.each(['0', '-1', '1.5', 'many', '99999'])(
    'BATCHFS_THREADS=%s is refused, with the allowed range',
    async (text) => {
      const { status, stderr } = await runNode(['-e', 'require(".")'], {
        env: { BATCHFS_THREADS: text },
      });
      expect([status, stderr]).toEqual([
        1,
        expect.stringContaining('"BATCHFS_THREADS" must be an integer from 1 to 1024'),
      ]);
    },
  );

  test('BATCHFS_THREADS sets the threads, which start on first use and follow configure', async () => {
    const counts = await inChild(
      async ({ batchfs, poolThreads, until }) => {
        const atImport = poolThreads();
        await batchfs.stat('.');
        const atFirstUse = batchfs.poolStatus().threads;
        batchfs.configure({ threads: 5 });
        const raised = batchfs.poolStatus().threads;
        batchfs.configure({ threads: 1 });
        await until(() => batchfs.poolStatus().threads === 1);
        return [atImport, atFirstUse, raised];
      },
      {},
      { env: { BATCHFS_THREADS: '3' } },
    );
    expect(counts).toEqual([0, 3, 5]);
  });
});
