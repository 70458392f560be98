const { inChild, runNode } = require('../support/child.js');
const { scratch } = require('../support/scratch.js');

test('an endless iterable ends in an error, whether its items are small or large', async () => {
  const messages = await inChild(({ batchfs }) => {
    function* endless(make) {
      for (;;) yield make();
    }
    const data = Buffer.alloc(1 << 20);
    const calls = [
      batchfs.statMany(endless(() => '.')),
      batchfs.writeBatch(endless(() => ({ path: '/dev/null', data }))),
    ];
    return Promise.all(calls.map((call) => call.catch(String)));
  });
  expect(messages).toEqual([
    expect.stringMatching(/ERR_OUT_OF_RANGE.*at most 4000000 items/),
    expect.stringMatching(/ERR_OUT_OF_RANGE.*at most 2147483648 bytes/),
  ]);
});

test('paths that no string could hold together fail one by one', async () => {
  const outcomes = await inChild(
    async ({ batchfs, times }) => {
      const long = 'x'.repeat(12_000_000);
      const paths = ['file', ...times(46, (n) => long.slice(n)), 'file'];
      const writes = paths.map((path) => ({ path, data: 'new' }));
      const settle = { settle: true };
      const outcomes = [];
      for (const call of [
        () => batchfs.statMany(paths, settle),
        () => batchfs.readBatch(paths, settle),
        () => batchfs.writeBatch(writes, settle),
      ]) {
        const told = ({ status, reason }, n) =>
          reason ? `${reason.code} ${reason.path === paths[n]}` : status;
        outcomes.push((await call()).map(told));
      }
      return outcomes;
    },
    {},
    { cwd: scratch({ file: 'old' })() },
  );
  const expected = ['fulfilled', ...Array(46).fill('ENAMETOOLONG true'), 'fulfilled'];
  expect(outcomes).toEqual([expected, expected, expected]);
});

test.each(['native', 'node'])(
  '/dev/zero ends in an error on the %s back end',
  async (BATCHFS_BACKEND) => {
    const [code, peak] = await inChild(
      async ({ batchfs, codeOf, peakMiB }) => [
        await codeOf(batchfs.readBatch(['/dev/zero'])),
        peakMiB(),
      ],
      {},
      { env: { BATCHFS_BACKEND } },
    );
    expect(code).toBe('ERR_FS_FILE_TOO_LARGE');
    expect(peak).toBeLessThan(2500);
  },
);

test('many threads on /dev/zero share one limit', async () => {
  const [codes, peak] = await inChild(async ({ batchfs, codeOf, peakMiB, times }) => {
    batchfs.configure({ threads: 4 });
    return [await Promise.all(times(4, () => codeOf(batchfs.readFile('/dev/zero')))), peakMiB()];
  });
  for (const code of codes) expect(code).toMatch(/^(ENOMEM|ERR_FS_FILE_TOO_LARGE)$/);
  expect(peak).toBeLessThan(4500);
});

test.each([1, 20])(
  'one small result kept from each of 1,000 batches of %i costs megabytes',
  async (count) => {
    const growth = await inChild(
      async ({ batchfs, peakMiB, times, count }) => {
        const before = peakMiB();
        const kept = [];
        while (kept.length < 1000)
          kept.push((await batchfs.readBatch(times(count, () => 'file')))[0]);
        return peakMiB() - before;
      },
      { count },
      { cwd: scratch({ file: 'x'.repeat(100) })() },
    );
    expect(growth).toBeLessThan(40);
  },
);

test('results of readFile that are dropped are collected as soon as those of Node', async () => {
  const peakWith = (side) =>
    inChild(
      async ({ batchfs, fs, peakMiB, side }) => {
        const api = side === 'ours' ? batchfs : fs.promises;
        for (let count = 0; count < 2000; count++) await api.readFile('file');
        return peakMiB();
      },
      { side },
      { cwd: scratch({ file: Buffer.alloc(300_000) })() },
    );
  expect(await peakWith('ours')).toBeLessThan((await peakWith('node')) + 64);
});

test.each([60_000, 8 << 20])(
  'readEach over 2 GiB in files of %i bytes stays under 256 MiB',
  async (size) => {
    const peak = await inChild(
      async ({ batchfs, peakMiB, sleep, times, size }) => {
        let total = 0;
        for await (const { data } of batchfs.readEach(
          times(Math.ceil(2 ** 31 / size), () => 'file'),
        )) {
          if (total === 0) await sleep(200); // A slow consumer must not let the reading run away.
          total += data.length;
        }
        return total >= 2 ** 31 && peakMiB();
      },
      { size },
      { cwd: scratch({ file: Buffer.alloc(size) })() },
    );
    expect(peak).toBeLessThan(256);
  },
);

test('a first call that finds no descriptor left to load its code with goes to Node', async () => {
  const program = async () => {
    const fs = require('node:fs');
    const outcomes = () =>
      Promise.all([
        fs.promises.stat('.').then((stats) => stats.isDirectory()),
        new Promise((resolve) => fs.stat('.', (error, stats) => resolve(stats.isDirectory()))),
        fs.promises.readFile('/dev/null', 'utf8').catch(({ code, path }) => `${code} ${path}`),
      ]);
    const taken = [];
    try {
      for (;;) taken.push(fs.openSync('/dev/null'));
    } catch {
      const starved = await outcomes();
      for (const fd of taken) fs.closeSync(fd);
      console.log(JSON.stringify([starved, await outcomes()]));
    }
  };
  const { stdout, stderr } = await runNode(['-r', 'batchfs/register', '-e', `(${program})()`], {
    env: { BATCHFS_BACKEND: '' },
    ulimit: '-n 128',
  });
  expect(stderr).toMatch(/BATCHFS_FALLBACK.*Too many open files/);
  expect(JSON.parse(stdout)).toEqual([
    [true, true, 'EMFILE /dev/null'],
    [true, true, ''],
  ]);
});
