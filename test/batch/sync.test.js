// The synchronous twins. Those of `walk` and `hashMany` are also tested beside them.
const fs = require('node:fs');

const batchfs = require('../..');
const { inChild } = require('../support/child.js');
const { outcome, snapshot } = require('../support/outcome.js');
const {
  FIFO,
  FOLDER,
  linkTo,
  numberedFiles,
  pattern,
  scratch,
  times,
} = require('../support/scratch.js');

const TREE = { file: 'text', large: pattern(3_000_000), folder: FOLDER, link: linkTo('file') };
const NAMES = [...Object.keys(TREE), 'missing', 'file/x'];
const writes = (at, names) => names.map((name, index) => ({ path: at(name), data: `${index}` }));

test.each([
  ['readBatch', (at) => [['file', 'large', 'link'].map(at)]],
  ['readBatch', (at) => [NAMES.map(at), { settle: true, encoding: 'hex' }]],
  ['readBatch', (at) => [NAMES.map(at)]],
  ['readBatch', (at) => [[{ path: at('large'), position: 5, buffer: Buffer.alloc(9) }]]],
  ['readBatch', (at) => [[at('file'), 7]]],
  ['readBatch', () => [[]]],
  ['statMany', (at) => [NAMES.map(at), { settle: true, bigint: true, followSymlinks: false }]],
  ['statMany', (at) => [['missing', 'file'].map(at), { throwIfNoEntry: false }]],
  ['statMany', (at) => [[at('file')], { signal: AbortSignal.abort('why') }]],
  [
    'writeBatch',
    (at) => [
      writes(
        at,
        NAMES.filter((name) => name !== 'link'),
      ),
      { settle: true },
    ],
  ],
  [
    'writeBatch',
    (at) => [
      writes(
        at,
        times(200, (index) => `${index % 7}`),
      ),
      { flag: 'a' },
    ],
  ],
  [
    'writeBatch',
    (at) => [writes(at, ['a/b/c', 'link', 'file/x/y']), { mkdir: true, atomic: true, flush: true }],
  ],
  ['writeBatch', (at) => [writes(at, ['new', 'file']), { atomic: true, flag: 'wx', mode: 0o600 }]],
  ['writeBatch', (at) => [[{ path: at('new'), data: Buffer.alloc(40_000_000, 1) }]]],
])('%sSync does what its twin does (%#)', async (name, makeArguments) => {
  const run = async (call) => {
    const at = scratch(TREE);
    return [await outcome(async () => call(...makeArguments(at)), at()), snapshot(at())];
  };
  expect(await run(batchfs[`${name}Sync`])).toEqual(await run(batchfs[name]));
});

test('reads ranges of a descriptor and of a handle', async () => {
  const handle = await fs.promises.open(scratch(TREE)('file'));
  const ranges = [
    { fd: handle, position: 1 },
    { fd: handle.fd, length: 2 },
  ];
  expect(batchfs.readBatchSync(ranges, 'utf8')).toEqual(['ext', 'te']);
  await handle.close();
});

test('writes more than the budget holds at once', () => {
  const [at, data] = [scratch(), pattern(1_000_000)];
  batchfs.writeBatchSync(times(80, (index) => ({ path: at(index), data })));
  expect(times(80, (index) => fs.readFileSync(at(index)).equals(data))).not.toContain(false);
});

describe('onProgress', () => {
  const paths = numberedFiles(3000);

  test('counts up to the total, and may itself make calls', () => {
    const counts = [];
    const onProgress = (done, total) =>
      counts.push([done, total, ...batchfs.readBatchSync([paths[7]], 'utf8')]);
    expect(batchfs.readBatchSync(paths, { encoding: 'utf8', onProgress })).toEqual(
      times(3000, String),
    );
    expect(counts.at(-1)).toEqual([3000, 3000, '7']);
    expect(counts.every(([done], at) => at === 0 || done > counts[at - 1][0])).toBe(true);
  });

  test('may abort the call', () => {
    const stopper = new AbortController();
    const onProgress = jest.fn(() => stopper.abort());
    expect(() => batchfs.statManySync(paths, { signal: stopper.signal, onProgress })).toThrow(
      /aborted/,
    );
    expect([onProgress.mock.calls.length, batchfs.poolStatus().inFlight]).toEqual([1, 0]);
  });

  test('that throws fails the call, once all is written', () => {
    const at = scratch();
    const onProgress = () => JSON.parse('{');
    expect(() => batchfs.writeBatchSync(writes(at, times(500, String)), { onProgress })).toThrow(
      /JSON/,
    );
    expect(fs.readdirSync(at())).toHaveLength(500);
  });
});

/** Makes each call, and gives what shows that they worked. */
const EVERY_TWIN = String((batchfs, folder) => {
  const names = Array.from({ length: 300 }, (_, index) => `${folder}/${index}`);
  batchfs.writeBatchSync(
    names.map((path) => ({ path, data: 'abc' })),
    { mkdir: true },
  );
  const paths = batchfs.walkSync(folder);
  const [read, stats, digests] = [
    batchfs.readBatchSync(paths, 'utf8'),
    batchfs.statManySync(paths),
    batchfs.hashManySync(paths, 'md5'),
  ];
  return [paths.length, read[299], stats[299].size, digests[299].slice(0, 6)].join();
});
const WORKED = '300,abc,3,900150';

const inScratch = (body) => inChild(body, { EVERY_TWIN }, { cwd: scratch({ fifo: FIFO })() });

test("runs nobody else's code meanwhile, and loses none of the calls in flight", async () => {
  const seen = await inScratch(async ({ batchfs, batchFs, times, EVERY_TWIN }) => {
    const events = [];
    const note = () => events.push('other');
    const inFlight = times(500, () => batchfs.stat('.').then(note));
    inFlight.push(new Promise((resolve) => batchFs().stat('.', () => resolve(note()))));
    process.nextTick(note);
    events.push(eval(EVERY_TWIN)(batchfs, 'first'));
    await Promise.all(inFlight);
    const fromCallback = await new Promise((resolve) =>
      batchFs().stat('.', () => resolve(eval(EVERY_TWIN)(batchfs, 'second'))),
    );
    return [events[0], events.length, fromCallback];
  });
  expect(seen).toEqual([WORKED, 503, WORKED]);
});

test('works when every thread is blocked and every slot taken, and in an exit handler', async () => {
  const seen = await inScratch(async ({ batchfs, fs, sleep, times, EVERY_TWIN }) => {
    batchfs.configure({ maxThreads: 2, slots: 64 });
    const blocked = times(100, () => batchfs.open('fifo'));
    await sleep(100);
    const whileBlocked = eval(EVERY_TWIN)(batchfs, 'first');
    fs.openSync('fifo', 'r+');
    for (const handle of await Promise.all(blocked)) await handle.close();
    process.on(
      'exit',
      () => (process.exitCode = eval(EVERY_TWIN)(batchfs, 'second') === whileBlocked ? 0 : 1),
    );
    process.exitCode = 1;
    return whileBlocked;
  });
  expect(seen).toBe(WORKED);
});

const onPool = batchfs.poolStatus().backend === 'native' ? test : test.skip;

onPool('gets past a blocked item, also while Workers have the cores', async () => {
  const heard = await inScratch(async ({ batchfs, entry, times }) => {
    const { once } = require('node:events');
    const { Worker } = require('node:worker_threads');
    const code = `require(${JSON.stringify(entry)}).statManySync(['.'])`;
    const cores = require('node:os').availableParallelism();
    await Promise.all(times(cores, () => once(new Worker(code, { eval: true }), 'exit')));
    const script = 'until [ -e 99 ]; do sleep 0.01; done; cat fifo';
    const { stdout } = require('node:child_process').spawn('timeout', ['40', 'sh', '-c', script]);
    const paths = ['fifo', ...times(100, (n) => `${n}`)];
    batchfs.writeBatchSync(paths.map((path) => ({ path, data: path })));
    return String(await stdout.toArray());
  });
  expect(heard).toBe('fifo');
});

test('works in a Worker, which can be ended in the middle of one', async () => {
  const seen = await inScratch(async ({ descriptors, entry, sleep, until, EVERY_TWIN }) => {
    const { once } = require('node:events');
    const { Worker } = require('node:worker_threads');
    const code = `for (;;) require('node:worker_threads').parentPort.postMessage(
      (${EVERY_TWIN})(require(${JSON.stringify(entry)}), 'folder'))`;
    const [results, counts] = [[], []];
    for (let round = 0; round < 5; round++) {
      const worker = new Worker(code, { eval: true });
      results.push(...(await once(worker, 'message')));
      await sleep(round);
      await worker.terminate();
      counts.push(descriptors());
    }
    await until(() => descriptors() <= counts[0] + 5);
    return results;
  });
  expect(seen).toEqual(times(5, () => WORKED));
});

test('a short list wakes no thread', async () => {
  const threads = await inScratch(({ batchfs, poolThreads, times }) => {
    const paths = times(10, (index) => `few/${index}`);
    batchfs.writeBatchSync(
      paths.map((path) => ({ path, data: 'abc' })),
      { mkdir: true },
    );
    for (const call of ['readBatchSync', 'statManySync', 'hashManySync']) batchfs[call](paths);
    return [batchfs.walkSync('few').length, poolThreads()];
  });
  expect(threads).toEqual([10, 0]);
});
