// Random mixes of blocked, long, aborted and small calls, over all routes, on a tiny pool.
const fs = require('node:fs');

const { inChild } = require('../support/child.js');
const { FIFO, pattern, scratch, times } = require('../support/scratch.js');

const SIZES = [0, 100, 70_000, 300_000, 1_300_000];
const SOURCES = Object.fromEntries(SIZES.map((size) => [`in/${size}`, pattern(size, size)]));

async function mix({
  assert,
  batchfs: b,
  batchFs,
  codeOf,
  descriptors,
  fs,
  seed,
  sizes,
  sleep,
  times,
  until,
}) {
  const { promisify } = require('node:util');
  const { pipeline } = require('node:stream/promises');
  const callbacks = batchFs();
  let state = seed;
  const below = (bound) => (state = (state * 48271) % 2147483647) % bound;
  const pick = (list) => list[below(list.length)];
  const withHandle = async (path, flag, use) => {
    const handle = await b.open(path, flag);
    return await use(handle).finally(() => handle.close());
  };

  const READS = [
    (path, signal) => b.readFile(path, { signal }),
    (path, signal) => promisify(callbacks.readFile)(path, { signal }),
    (path, signal) => withHandle(path, 'r', (handle) => handle.readFile({ signal })),
    async (path, signal) =>
      (await b.readBatch([...times(60, () => 'in/100'), path], { signal }))[60],
    async (path, signal) => {
      for await (const { data } of b.readEach([path], { signal })) return data;
    },
  ];
  const WRITES = [
    (to, data) => b.writeFile(to, data),
    (to, data) => promisify(callbacks.appendFile)(to, data),
    (to, data) => b.writeFile(to, [data.subarray(0, 50), data.subarray(50)]),
    (to, data) => withHandle(to, 'w', (handle) => handle.writeFile(data)),
    (path, data) => b.writeBatch([{ path, data }]),
    (path, data) => b.writeBatch([{ path, data }], { atomic: true }),
    (to, _, from) => b.copyFile(from, to),
    (to, _, from) => b.cp(from, to),
    (to, _, from) => pipeline(callbacks.createReadStream(from), callbacks.createWriteStream(to)),
  ];

  b.configure({ threads: 1, maxThreads: 24, slots: 64 });
  await withHandle('in/0', 'r', (handle) => handle.stat());
  const before = descriptors();
  const writer = fs.openSync('fifo', 'r+');
  const written = {};
  const blocked = [];

  const read = async (size, signal) => {
    const result = await pick(READS)(`in/${size}`, signal).catch((error) => error);
    if (signal?.aborted && result.code === 'ABORT_ERR') return;
    assert.deepEqual(result, fs.readFileSync(`in/${size}`));
  };
  const soon = () => {
    const controller = new AbortController();
    setTimeout(() => controller.abort(), below(5));
    return controller.signal;
  };
  const ACTIONS = [
    (size) => read(size),
    (size) => read(size, soon()),
    (size) => {
      const name = `${Object.keys(written).length}`;
      written[name] = size;
      return pick(WRITES)(`out/${name}`, fs.readFileSync(`in/${size}`), `in/${size}`);
    },
    async (size) => assert.equal((await b.stat(`in/${size}`)).size, size),
    () => b.statMany(times(below(3000), () => 'in/0')),
    async () =>
      assert.equal(await codeOf(b.readFile('/dev/urandom', { signal: soon() })), 'ABORT_ERR'),
  ];

  // Each round ends, and its timer fires, while ever more calls are blocked.
  for (let round = 0; round < 16; round++) {
    blocked.push(codeOf(pick(READS)('fifo', below(2) ? soon() : undefined)));
    await Promise.all([sleep(1), ...times(1 + below(40), () => pick(ACTIONS)(pick(sizes)))]);
  }
  fs.closeSync(writer);
  // For a read that opens the FIFO only now.
  setInterval(() => fs.closeSync(fs.openSync('fifo', 'r+')), 5).unref();
  for (const code of await Promise.all(blocked)) assert.match(code, /^(ok|ABORT_ERR)$/);
  await until(() => b.poolStatus().inFlight === 0 && descriptors() === before);
  return written;
}

test.each(times(Number(process.env.MIXES ?? 3), (n) => Number(process.env.SEED ?? 1) + n))(
  'with seed %i, every call is answered, and only the named files change',
  async (seed) => {
    const at = scratch({ ...SOURCES, fifo: FIFO, 'out/.keep': '' });
    const written = await inChild(mix, { seed, sizes: SIZES }, { cwd: at() });
    const outputs = Object.entries(written).map(([name, size]) => [
      `out/${name}`,
      SOURCES[`in/${size}`],
    ]);
    const expected = [...Object.entries(SOURCES), ...outputs];
    expect(outputs.length).toBeGreaterThan(10);
    expect(fs.readdirSync(at(), { recursive: true }).sort()).toEqual(
      ['fifo', 'in', 'out', 'out/.keep', ...expected.map(([name]) => name)].sort(),
    );
    const wrong = expected.filter(([name, bytes]) => !bytes.equals(fs.readFileSync(at(name))));
    expect(wrong.map(([name]) => name)).toEqual([]);
  },
);
