const fs = require('node:fs');
const { join } = require('node:path');

const { buildSync } = require('esbuild');

const { inChild, ROOT, runNode, startBody } = require('../support/child.js');
const { FIFO, linkTo, scratch, times } = require('../support/scratch.js');

const withFifos = () =>
  scratch({ file: 'plain', ...Object.fromEntries(times(8, (n) => [`fifo${n}`, FIFO])) });

test('eight blocked reads do not hold up a plain one, and the extra threads retire', async () => {
  const result = await inChild(
    async ({ batchfs, fs, times, until }) => {
      batchfs.configure({ threads: 2 });
      const blocked = times(8, (n) => batchfs.readFile(`fifo${n}`, 'utf8'));
      const plain = await batchfs.readFile('file', 'utf8');
      await until(() => batchfs.poolStatus().threads >= 8);
      times(8, (n) => fs.writeFileSync(`fifo${n}`, `${n}`));
      const fed = (await Promise.all(blocked)).join('');
      await until(() => batchfs.poolStatus().threads === 2);
      return [plain, fed];
    },
    {},
    { cwd: withFifos()() },
  );
  expect(result).toEqual(['plain', '01234567']);
});

test('at rest, no thread of the pool runs', async () => {
  const [before, after] = await inChild(
    async ({ batchfs, fs, poolThreads, sleep, times, until }) => {
      batchfs.configure({ threads: 2, maxThreads: 2 });
      // The supervisor starts only when work queues, so the batch is made to wait behind two reads.
      const fifos = ['fifo0', 'fifo1'];
      const reads = fifos.map((fifo) => batchfs.readFile(fifo));
      const stats = batchfs.statMany(times(5000, () => '.'));
      await until(() => poolThreads() === 3);
      await Promise.all([
        stats,
        ...reads,
        ...fifos.map((fifo) => fs.promises.writeFile(fifo, 'x')),
      ]);
      const activity = () =>
        fs
          .readdirSync('/proc/self/task')
          .map((tid) => fs.readFileSync(`/proc/self/task/${tid}/status`, 'utf8'))
          .filter((status) => status.includes('batchfs-'))
          .map((status) => status.match(/State.*|\w+ctxt_switches.*/g));
      await sleep(300);
      const first = activity();
      await sleep(300);
      return [first, activity()];
    },
    {},
    { cwd: withFifos()() },
  );
  expect(before.map(([state]) => state)).toEqual(times(3, () => 'State:\tS (sleeping)'));
  expect(after).toEqual(before);
});

test('an aborted read rejects at once, and its late bytes touch no other result', async () => {
  const result = await inChild(
    async ({ batchfs, fs, codeOf, sleep, times, until }) => {
      const writer = fs.openSync('fifo0', 'r+');
      const controller = new AbortController();
      const aborted = codeOf(batchfs.readFile('fifo0', { signal: controller.signal }));
      await sleep(30);
      controller.abort();
      const code = await aborted;
      const earlier = await batchfs.readBatch(times(2000, () => 'file'));
      const during = batchfs.readBatch(times(2000, () => 'file'));
      fs.writeSync(writer, 'LATE!');
      const all = [...earlier, ...(await during)];
      await until(() => batchfs.poolStatus().inFlight === 0);
      return [code, ...new Set(all.map(String))];
    },
    {},
    { cwd: withFifos()() },
  );
  expect(result).toEqual(['ABORT_ERR', 'plain']);
});

test('aborted reads that end one by one are each taken back, though no call is awaited', async () => {
  const inFlight = await inChild(
    async ({ batchfs, codeOf, fs, sleep, times, until }) => {
      const writers = times(3, (n) => fs.openSync(`fifo${n}`, 'r+'));
      const controller = new AbortController();
      const reads = times(3, (n) => batchfs.readFile(`fifo${n}`, { signal: controller.signal }));
      await until(() => batchfs.poolStatus().threads >= 3);
      await sleep(50);
      controller.abort();
      await Promise.all(reads.map(codeOf));
      for (const writer of writers) await sleep(30).then(() => fs.closeSync(writer));
      await until(() => batchfs.poolStatus().inFlight === 0);
      return batchfs.poolStatus().inFlight;
    },
    {},
    { cwd: withFifos()() },
  );
  expect(inFlight).toBe(0);
});

describe('the process', () => {
  const exitOf = async (body, at = withFifos()) =>
    (await startBody(body, {}, { cwd: at() }).ended).status;

  test('stays for a pending write', async () => {
    const at = scratch();
    expect(
      await exitOf(({ batchfs }) => void batchfs.writeFile('out', Buffer.alloc(2e7)), at),
    ).toBe(0);
    expect(fs.statSync(at('out')).size).toBe(2e7);
  });

  test('stays for a blocked read', async () => {
    const text = await inChild(
      ({ batchfs, shell }) => {
        shell('sleep 0.2; printf fed > fifo0').unref();
        return batchfs.readFile('fifo0', 'utf8');
      },
      {},
      { cwd: withFifos()() },
    );
    expect(text).toBe('fed');
  });

  test('ends when it is idle, though an aborted read is still blocked', async () => {
    const status = await exitOf(async ({ batchfs, codeOf }) => {
      await codeOf(batchfs.readFile('fifo0', { signal: AbortSignal.timeout(30) }));
      process.exitCode = 5;
    });
    expect(status).toBe(5);
  });

  test('ends at process.exit(), with reads blocked and a batch under way', async () => {
    const status = await exitOf(async ({ batchfs, sleep, times }) => {
      batchfs.readFile('fifo0');
      batchfs.readBatch(times(200_000, () => 'file'));
      await sleep(20);
      process.exit(7);
    });
    expect(status).toBe(7);
  });
});

test('50 Workers terminated in mid-batch leave no thread and no descriptor', async () => {
  const at = scratch({ small: 'x', large: Buffer.alloc(2e7) });
  const left = await inChild(
    async ({ entry, descriptors, poolThreads, until }) => {
      const { once } = require('node:events');
      const { Worker } = require('node:worker_threads');
      const work = (batchfs) => {
        const busy = async (call) => {
          for (;;) await call();
        };
        busy(() => batchfs.readBatch(Array(2000).fill('small')));
        busy(() => batchfs.readFile('large'));
        busy(() => batchfs.writeFile('/dev/null', Buffer.alloc(6e4)));
        batchfs.stat('.').then(() => require('node:worker_threads').parentPort.postMessage(0));
      };
      const cycle = async (n) => {
        const worker = new Worker(`(${work})(require(${JSON.stringify(entry)}))`, { eval: true });
        await once(worker, 'message');
        await new Promise((resolve) => setTimeout(resolve, n % 7));
        await worker.terminate();
      };
      await cycle(0);
      await until(() => poolThreads() === 0);
      const before = descriptors();
      for (let n = 0; n < 50; n += 2) await Promise.all([cycle(n), cycle(n + 1)]);
      await until(() => poolThreads() === 0 && descriptors() <= before);
      return descriptors() - before;
    },
    {},
    { cwd: at() },
  );
  expect(left).toBe(0);
});

test('a Worker ends though its read is blocked, and the thread ends when it is fed', async () => {
  const code = await inChild(
    async ({ entry, fs, poolThreads, sleep, until }) => {
      const { Worker } = require('node:worker_threads');
      const writer = fs.openSync('fifo0', 'r+');
      const worker = new Worker(`require(${JSON.stringify(entry)}).readFile('fifo0')`, {
        eval: true,
      });
      await until(() => poolThreads() > 0);
      await sleep(100);
      const exitCode = await worker.terminate();
      fs.writeSync(writer, 'late');
      await until(() => poolThreads() === 0);
      return exitCode;
    },
    {},
    { cwd: withFifos()() },
  );
  expect(code).toBe(1);
});

test('a copy of the module that is thrown away takes its threads with it', async () => {
  const peak = await inChild(
    async ({ entry, poolThreads, until }) => {
      const use = async () => {
        const ours = (module) => module.id.startsWith(require('node:path').dirname(entry));
        for (const module of Object.values(require.cache).filter(ours))
          delete require.cache[module.id];
        await require('node:module').createRequire(entry)(entry).stat('.');
      };
      for (let copy = 0; copy < 10; copy++) await use();
      await until(() => (global.gc(), poolThreads() <= 3));
      return poolThreads();
    },
    {},
    { flags: ['--expose-gc'], env: { BATCHFS_THREADS: '1' } },
  );
  expect(peak).toBeLessThanOrEqual(3);
});

test('jest finds no open handle, and calls resolve under its fake timers', async () => {
  const at = scratch({
    'package.json': '{}',
    'node_modules/batchfs': linkTo(ROOT),
    'user.test.js': `test('reads', async () => {
      jest.useFakeTimers();
      const { readFile, readBatch } = require('batchfs');
      for (let n = 0; n < 50; n++) await Promise.all([readFile(__filename), readBatch([__filename], { onProgress() {} })]);
    });`,
  });
  const { status, stderr, stdout } = await runNode(
    [require.resolve('jest/bin/jest'), '--detectOpenHandles', '--transform={}'],
    { cwd: at() },
  );
  expect([status, stderr + stdout]).toEqual([0, expect.not.stringMatching(/open handle/)]);
});

describe('bundled without its binary', () => {
  const runBundle = (BATCHFS_BACKEND) => {
    const outfile = scratch()('a/b/bundle.js');
    const contents = `const b = require('./dist'); b.readBatch([__filename]).then(([{ length }]) => console.log(b.poolStatus().backend, length > 0));`;
    buildSync({ stdin: { contents, resolveDir: ROOT }, bundle: true, platform: 'node', outfile });
    return runNode([outfile], { env: { BATCHFS_BACKEND, BATCHFS_PREBUILD: '' } });
  };

  test('it runs on the node back end, with one warning', async () => {
    const { stdout, stderr } = await runBundle('');
    expect([stdout, stderr.match(/Warning: .*/g)]).toEqual([
      'node true\n',
      [expect.stringContaining('No native build was found')],
    ]);
  });

  test('BATCHFS_BACKEND=native makes that an error', async () => {
    expect(await runBundle('native')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('could not load its native back end'),
    });
  });
});

test("Node's permission model is not bypassed", async () => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission')
    ? '--permission'
    : '--experimental-permission';
  const codes = await inChild(
    ({ batchfs, codeOf, path }) =>
      Promise.all(
        [
          batchfs.readFile(path),
          batchfs.readBatch([path]),
          batchfs.statMany([path]),
          batchfs.writeBatch([{ path, data: '' }]),
        ].map(codeOf),
      ),
    { path: scratch({ secret: 'x' })('secret') },
    { flags: [flag, '--allow-addons', `--allow-fs-read=${join(ROOT, '*')}`, '--no-warnings'] },
  );
  expect(codes).toEqual(times(4, () => 'ERR_ACCESS_DENIED'));
});
