// Batches and trees share one stream of results: its budget, its pacing and its ends.
const { inChild } = require('../support/child.js');
const { injector } = require('../support/inject.js');
const { FIFO, linkTo, numberedFiles, scratch, times } = require('../support/scratch.js');

const traced = injector();
const tree = scratch(Object.fromEntries(times(2000, (n) => [`${n % 20}/${n}`, ''])))();
/** Links make it 200,000 entries, which is more than may wait in memory. */
const wide = scratch(Object.fromEntries(times(100, (n) => [n, linkTo(tree)])))();

test('many jobs that end while the loop is busy share the budget of each turn', async () => {
  const [most, total] = await inChild(async ({ batchfs, busyFor, times }) => {
    const paths = times(1000, () => '/');
    let [inTurn, most, total] = [0, 0, 0];
    const tick = () => {
      [most, inTurn] = [Math.max(most, inTurn), 0];
      if (total < 60_000) setImmediate(tick);
    };
    const calls = times(60, () => {
      let seen = 0;
      const onProgress = (done) =>
        ([inTurn, total, seen] = [inTurn + done - seen, total + done - seen, done]);
      return batchfs.statMany(paths, { onProgress });
    });
    busyFor(300);
    tick();
    await Promise.all(calls);
    return [Math.max(most, inTurn), total];
  });
  expect(total).toBe(60_000);
  expect(most).toBeLessThan(2048);
});

test('leaving a walk whose threads have finished leaves nothing in flight', async () => {
  const counts = await inChild(
    async ({ batchfs, sleep, tree }) => {
      const counts = [];
      for (const pause of [0, 100]) {
        const entries = batchfs.walkEach(tree);
        await entries.next();
        await sleep(pause);
        await entries.return();
        counts.push(batchfs.poolStatus().inFlight);
        await sleep(20);
        counts.push(batchfs.poolStatus().inFlight);
      }
      return counts;
    },
    { tree },
  );
  expect(counts).toEqual([0, 0, 0, 0]);
});

test.each(['native', 'node'])(
  'on the %s back end, a dropped walk ends though its options refer to it',
  async (BATCHFS_BACKEND) => {
    const before = await inChild(
      async ({ batchfs, until, wide }) => {
        const drop = async () => {
          const { signal } = (globalThis.controller = new AbortController());
          const entries = batchfs.walkEach(wide, {
            followSymlinks: true,
            signal,
            onError: () => entries,
          });
          await entries.next();
        };
        await drop();
        const { inFlight } = batchfs.poolStatus();
        await until(() => (global.gc(), batchfs.poolStatus().inFlight === 0));
        return inFlight;
      },
      { wide },
      { flags: ['--expose-gc'], env: { BATCHFS_BACKEND } },
    );
    expect(before).toBe(1);
  },
);

test('a readEach that waits for its consumer holds no request, and keeps no process alive', async () => {
  const length = await inChild(
    async ({ batchfs, times, until, path }) => {
      globalThis.unfinished = batchfs.readEach(
        times(500, () => path),
        { signal: (globalThis.controller = new AbortController()).signal },
      );
      const { value } = await globalThis.unfinished.next();
      await until(() => batchfs.poolStatus().inFlight === 0);
      return value.data.length;
    },
    { path: numberedFiles(1, () => Buffer.alloc(1 << 20))[0] },
  );
  expect(length).toBe(1 << 20);
});

test('a dropped readEach lets go of its walk, though its signal lives on', async () => {
  const before = await inChild(
    async ({ batchfs, until, wide }) => {
      const { signal } = (globalThis.controller = new AbortController());
      const drop = () =>
        batchfs.readEach(batchfs.walkEach(wide, { followSymlinks: true }), { signal }).next();
      await drop();
      const { inFlight } = batchfs.poolStatus();
      await until(() => (global.gc(), batchfs.poolStatus().inFlight === 0));
      return inFlight;
    },
    { wide },
    { flags: ['--expose-gc'] },
  );
  expect(before).toBeGreaterThan(0);
});

test('a synchronous twin is freed also if it is cut off as it begins', async () => {
  const seen = await inChild(async ({ batchfs, until }) => {
    // Its first slice of data is encoded while its slot is being filled.
    const { from } = Buffer;
    const call = () => batchfs.writeBatchSync([{ path: '/dev/null', data: 'stall' }]);
    call();
    let code;
    Buffer.from = (...args) => {
      while (args[0] === 'stall');
      return from(...args);
    };
    try {
      require('node:vm').runInNewContext('call()', { call }, { timeout: 100 });
    } catch (error) {
      code = error.code;
    }
    Buffer.from = from;
    await until(() => batchfs.poolStatus().inFlight === 0);
    return [code, batchfs.statManySync(['.']).length];
  });
  expect(seen).toEqual(['ERR_SCRIPT_EXECUTION_TIMEOUT', 1]);
});

test("a Worker's end removes the temporary file of its atomic stream", async () => {
  const names = await inChild(
    async ({ entry, fs }) => {
      const { Worker, parentPort } = require('node:worker_threads');
      async function* stalling() {
        yield 'first';
        parentPort.postMessage('begun');
        await new Promise(() => setInterval(() => {}, 1000));
      }
      const code = `const { parentPort } = require('node:worker_threads');
        require(${JSON.stringify(entry)})
          .writeBatch([{ path: 'file', data: (${stalling})() }], { atomic: true })`;
      const worker = new Worker(code, { eval: true });
      await require('node:events').once(worker, 'message');
      const before = fs.readdirSync('.').length;
      await worker.terminate();
      return [before, fs.readdirSync('.')];
    },
    {},
    { cwd: scratch({ file: 'old' })() },
  );
  expect(names).toEqual([2, ['file']]);
});

test('a synchronous twin that a timeout cuts off is freed', async () => {
  const outcomes = await inChild(
    async ({ batchfs, descriptors, times, until, wide }) => {
      await batchfs.stat('.');
      const open = descriptors();
      const onProgress = () => {
        for (;;);
      };
      const outcomes = [];
      for (const call of [
        () =>
          batchfs.statManySync(
            times(5000, () => '.'),
            { onProgress },
          ),
        () => batchfs.readBatchSync(['/dev/null'], { onProgress }),
        () => times(100, () => batchfs.walkSync(wide, { followSymlinks: true })),
      ]) {
        try {
          require('node:vm').runInNewContext('call()', { call }, { timeout: 100 });
        } catch ({ code }) {
          outcomes.push(code);
        }
        await until(() => batchfs.poolStatus().inFlight === 0 && descriptors() === open);
      }
      return [outcomes, batchfs.statManySync(['.']).length];
    },
    { wide },
  );
  expect(outcomes).toEqual([times(3, () => 'ERR_SCRIPT_EXECUTION_TIMEOUT'), 1]);
});

test('a long synchronous list goes on behind a FIFO', async () => {
  const texts = await inChild(
    ({ batchfs, shell, times }) => {
      shell('echo 2 > second; echo 1 > first');
      return batchfs
        .readBatchSync(['first', 'second', ...times(60, () => 'file')], 'utf8')
        .slice(0, 3);
    },
    {},
    { cwd: scratch({ first: FIFO, second: FIFO, file: 'x' })() },
  );
  expect(texts).toEqual(['1\n', '2\n', 'x']);
});

traced.test(
  'readEach opens a short file once and a long one twice, and reads no more than 16 MiB ahead',
  async () => {
    const sizes = times(90, (n) => [100_000, 1 << 20, 10][n % 3]);
    const [ahead, opened, lengths] = await inChild(
      async ({ batchfs, inject, sleep, stopInjecting, sizes }) => {
        batchfs.configure({ threads: 2, maxThreads: 2 });
        const count = (log, call) =>
          log.filter((line) => new RegExp(`^${call} .*/\\d+$`).test(line));
        inject();
        const files = batchfs.readEach(sizes.map((_, n) => `${n}`));
        const lengths = [(await files.next()).value.data.length];
        await sleep(200);
        const early = stopInjecting();
        inject();
        for await (const { data } of files) lengths.push(data.length);
        const ahead = count(early, 'pread').reduce(
          (sum, line) => sum + sizes[line.split('/').pop()],
          0,
        );
        return [ahead, count([...early, ...stopInjecting()], 'open').length, lengths];
      },
      { sizes },
      {
        cwd: scratch(Object.fromEntries(sizes.map((size, n) => [n, Buffer.alloc(size)])))(),
        under: traced.under,
      },
    );
    expect([opened, lengths]).toEqual([30 + 2 * 60, sizes]);
    expect(ahead).toBeLessThanOrEqual(sizes[0] + (16 << 20));
  },
);

test('loops that break all end, whenever the collector runs', async () => {
  const ended = await inChild(
    async ({ batchfs, times, tree }) => {
      const collector = setInterval(global.gc, 1).unref();
      const loop = async () => {
        for await (const path of batchfs.walkEach(tree)) return typeof path;
      };
      const kinds = [];
      while (kinds.length < 600) kinds.push(...(await Promise.all(times(30, loop))));
      clearInterval(collector);
      return kinds;
    },
    { tree },
    { flags: ['--expose-gc'] },
  );
  expect(ended).toEqual(times(600, () => 'string'));
});

test('a twin whose onProgress runs the ticks still does all its items', async () => {
  const [hadRun, written] = await inChild(
    async ({ batchfs, fs, times }) => {
      await new Promise(setImmediate);
      // From a timer, since promise jobs do not run inside one another.
      return new Promise((resolve) =>
        setTimeout(() => {
          let hasRun = false;
          Promise.resolve().then(() => (hasRun = true));
          const items = times(3000, (n) => ({ path: `${n}`, data: 'x' }));
          batchfs.writeBatchSync(items, { onProgress: () => process._tickCallback() });
          resolve([hasRun, fs.readdirSync('.').length]);
        }),
      );
    },
    {},
    { cwd: scratch()(), flags: ['--no-deprecation'] },
  );
  expect([hadRun, written]).toEqual([true, 3000]);
});

test('open iterators leave slots for other calls, however few are configured', async () => {
  const isFolder = await inChild(async ({ batchfs, times }) => {
    const loops = times(64, () => batchfs.readEach(times(500, () => '/dev/null')));
    await Promise.all(loops.map((loop) => loop.next()));
    batchfs.configure({ slots: 64 });
    const stats = await batchfs.stat('/');
    await Promise.all(loops.map((loop) => loop.return()));
    return stats.isDirectory();
  });
  expect(isFolder).toBe(true);
});

test('the event loop sleeps while two jobs are blocked', async () => {
  const busyPart = await inChild(
    async ({ batchfs, fs, sleep, times }) => {
      let ended = 0;
      const onProgress = (done) => (ended += done === 48);
      const jobs = ['one', 'two'].map((fifo) =>
        batchfs.readBatch([...times(48, () => '/dev/null'), fifo], { onProgress }),
      );
      while (ended < 2) await sleep(5);
      const start = performance.eventLoopUtilization();
      await sleep(200);
      const { utilization } = performance.eventLoopUtilization(start);
      for (const fifo of ['one', 'two']) fs.writeFileSync(fifo, '');
      await Promise.all(jobs);
      return utilization;
    },
    {},
    { cwd: scratch({ one: FIFO, two: FIFO })() },
  );
  expect(busyPart).toBeLessThan(0.5);
});

test.each(['readEach', 'walkEach'])('a dropped %s stops listening to its signal', (name) =>
  inChild(
    async ({ batchfs, until, name, wide }) => {
      const { signal } = new AbortController();
      const listeners = () => require('node:events').getEventListeners(signal, 'abort').length;
      const subject = name === 'readEach' ? ['/dev/null', '/dev/null'] : wide;
      const drop = async () =>
        void (await batchfs[name](subject, {
          signal,
          followSymlinks: name === 'walkEach' || undefined,
        }).next());
      await drop();
      require('node:assert').equal(listeners(), 1);
      await until(() => (global.gc(), listeners() === 0));
    },
    { name, wide },
    { flags: ['--expose-gc'] },
  ),
);
