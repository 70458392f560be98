// npm run soak [-- calls]: ten million mixed calls, with aborts, resizes and forced collections.
// Every result is checked, and memory, threads and descriptors must end where they settled.
const assert = require('node:assert');
const { createHash } = require('node:crypto');
const { subscribe, unsubscribe } = require('node:diagnostics_channel');
const fs = require('node:fs');
const { Readable } = require('node:stream');
const { setTimeout: sleep } = require('node:timers/promises');

const batchfs = require('..');
const { glob } = require('../dist/glob/index.js');
const { fixture, pathsOf } = require('./harness/fixtures.js');
const { randomNumbers } = require('./harness/numbers.js');

const TOTAL = Number(process.argv[2] ?? 10_000_000);
const STAGES = 10;
const CALLERS = 24;
const MEMORY_SLACK_MIB = 48;

const random = randomNumbers(1);
const below = (bound) => Math.floor(random() * bound);
const pick = (list) => list[below(list.length)];

const load = (tree) => pathsOf(tree).map((path) => ({ path, data: fs.readFileSync(path) }));
const small = fixture({ count: 200, size: [0, 9000] });
const [SMALL, LARGE] = [load(small), load(fixture({ count: 8, size: [60_000, 3_000_000] }))];
const anyFile = () => pick(below(400) === 0 ? LARGE : SMALL);
const someFiles = () => Array.from({ length: 1 + below(60) }, anyFile);
const pathsIn = (files) => files.map(({ path }) => path);

async function abortable(call) {
  const controller = new AbortController();
  const work = call(controller.signal);
  setImmediate(() => controller.abort());
  await work.catch((error) => assert.equal(error.name, 'AbortError'));
}

/** `[weight, step]`. A step gets a path of its own, and returns how many public calls it made. */
const STEPS = [
  [300, async (_, { path, data }) => (assert((await batchfs.readFile(path)).equals(data)), 1)],
  [
    400,
    async (_, { path, data }) => (assert.equal((await batchfs.stat(path)).size, data.length), 1),
  ],
  [
    20,
    async (own) => (await assert.rejects(batchfs.access(`${own}/none`), { syscall: 'access' }), 1),
  ],
  [
    60,
    async (own, { data }) => {
      await batchfs.writeFile(own, data);
      await batchfs.rename(own, `${own}-moved`);
      assert((await batchfs.readFile(`${own}-moved`)).equals(data));
      return 3;
    },
  ],
  [
    10,
    async (_, { path, data }) => {
      const handle = await batchfs.open(path);
      const { bytesRead, buffer } = await handle.read(Buffer.alloc(10_000), 0, 10_000, 0);
      assert(buffer.subarray(0, bytesRead).equals(data.subarray(0, 10_000)));
      await handle.close();
      return 3;
    },
  ],
  [
    3,
    async (own, { data }) => {
      await batchfs.writeBatch([{ path: `${own}-tree/a/b`, data }], { mkdir: true, atomic: true });
      const upload = { path: `${own}-tree/a/b`, data: Readable.from([data, 'end']) };
      await batchfs.writeBatch([upload], { atomic: true });
      await batchfs.cp(`${own}-tree/a`, `${own}-tree/c`, {
        recursive: true,
        preserveTimestamps: below(2) === 0,
      });
      assert.equal(
        (await batchfs.readdir(`${own}-tree`, { recursive: true })).sort().join(),
        'a,a/b,c,c/b',
      );
      await batchfs.rm(`${own}-tree`, { recursive: true });
      return 5;
    },
  ],
  [
    6,
    async () => {
      const files = someFiles();
      await abortable(async (signal) => {
        const results = await batchfs.readBatch(pathsIn(files), below(2) ? { signal } : {});
        files.forEach(({ data }, index) => assert(results[index].equals(data)));
      });
      return 1;
    },
  ],
  [
    2,
    async () => {
      const files = someFiles();
      await abortable(async (signal) => {
        const read = below(2) ? batchfs.readPacked : batchfs.readPackedSync;
        const { bytes, offsets, lengths } = await read(pathsIn(files), { signal });
        files.forEach(({ data }, at) =>
          assert(data.equals(bytes.subarray(offsets[at], offsets[at] + lengths[at]))),
        );
      });
      return 1;
    },
  ],
  [
    2,
    async () => {
      const files = someFiles();
      const expected = files.map(({ data }) => createHash('md5').update(data).digest('hex'));
      assert.deepEqual(batchfs.hashManySync(pathsIn(files), 'md5'), expected);
      await abortable(async (signal) =>
        assert.deepEqual(
          await batchfs.hashMany(pathsIn(files), { algorithm: 'md5', signal }),
          expected,
        ),
      );
      return 2;
    },
  ],
  [
    2,
    async (own) => {
      const files = someFiles();
      const paths = files.map((_, index) => `${own}-sync/${index}`);
      batchfs.writeBatchSync(
        paths.map((path, index) => ({ path, data: files[index].data })),
        { mkdir: true },
      );
      const [contents, stats] = [batchfs.readBatchSync(paths), batchfs.statManySync(paths)];
      files.forEach(({ data }, at) =>
        assert(contents[at].equals(data) && stats[at].size === data.length),
      );
      await abortable((signal) => batchfs.unlinkMany(paths, { signal }));
      await (below(2) ? batchfs.unlinkMany : batchfs.unlinkManySync)(paths, { force: true });
      assert.deepEqual(fs.readdirSync(`${own}-sync`), []);
      return 5;
    },
  ],
  [
    2,
    async (own) => {
      const files = someFiles();
      const items = files.map(({ path }, index) => ({ from: path, to: `${own}-copies/${index}` }));
      const options = { mkdir: true, preserveTimestamps: below(2) === 0 };
      await abortable((signal) => batchfs.copyMany(items, { ...options, signal }));
      await (below(2) ? batchfs.copyMany : batchfs.copyManySync)(items, options);
      const blobId = ({ data }) =>
        createHash('sha1').update(`blob ${data.length}\0`).update(data).digest('hex');
      const names = files.map((_, index) => `${index}`);
      const how = { cwd: `${own}-copies`, gitBlob: true, followSymlinks: false };
      assert.deepEqual(await batchfs.hashMany(names, how), files.map(blobId));
      return 3;
    },
  ],
  [
    2,
    async () => {
      const files = someFiles();
      const options = { maxBytes: 5000, settle: true };
      for await (const { data, error } of batchfs.readEach(pathsIn(files), options)) {
        const expected = files.shift().data;
        if (expected.length > 5000) assert.equal(error.code, 'ERR_FS_FILE_TOO_LARGE');
        else assert(data.equals(expected));
      }
      const found = await glob('d*/+(f)*.bin', { cwd: small.folder, absolute: true });
      assert.deepEqual(found, pathsIn(SMALL).sort());
      return 2;
    },
  ],
  [
    2,
    async () => {
      const options = { include: 'd*/*.bin', gitignore: below(2) === 0 };
      const expected = pathsIn(SMALL).sort();
      assert.deepEqual(batchfs.walkSync(small.folder, options), expected);
      await abortable(async (signal) =>
        assert.deepEqual(await batchfs.walk(small.folder, { ...options, signal }), expected),
      );
      for await (const { path } of batchfs.walkEach(small.folder, { ...options, stats: true })) {
        assert.equal(path, expected.shift());
        if (below(100) === 0) break;
      }
      return 3;
    },
  ],
  [
    2,
    async () => {
      const files = someFiles();
      for await (const { data } of batchfs.readEach(pathsIn(files))) {
        assert(data.equals(files.shift().data));
        if (below(40) === 0) break;
      }
      return 1;
    },
  ],
  [
    10,
    async (_, { path, data }) => (
      await abortable(async (signal) =>
        assert((await batchfs.readFile(path, { signal })).equals(data)),
      ),
      1
    ),
  ],
  [
    1,
    async (_, { path }) => {
      let isHeard = false;
      const listen = (message) => (isHeard ||= message.name === 'lstat' && message.path === path);
      subscribe('batchfs.call', listen);
      const call = batchfs.lstat(path);
      assert.equal(batchfs.pendingCalls().at(-1).path, path);
      await call;
      unsubscribe('batchfs.call', listen);
      assert(isHeard);
      return 1;
    },
  ],
  [
    1,
    async () => (
      batchfs.configure({
        threads: 1 + below(6),
        slots: 64 << below(4),
        spinMicros: below(2) * 50,
      }),
      1
    ),
  ],
].flatMap(([weight, step]) => Array(weight).fill(step));

async function atRest() {
  batchfs.configure({ threads: 2 });
  // Collections free blocks, and threads that are not needed end. Only a last resort has V8 give
  // back its own spare pages.
  const thorough = { type: 'major', execution: 'sync', flavor: 'last-resort' };
  for (let round = 0; round < 6; round++) await sleep(500).then(() => global.gc(thorough));
  assert.deepEqual([batchfs.poolStatus().inFlight, batchfs.pendingCalls()], [0, []]);
  const count = (folder) => fs.readdirSync(`/proc/self/${folder}`).length;
  return {
    mebibytes: Math.round(process.memoryUsage.rss() / 2 ** 20),
    threads: count('task'),
    descriptors: count('fd'),
  };
}

async function main() {
  assert.equal(batchfs.poolStatus().backend, 'native');
  const collector = setInterval(global.gc, 1000).unref();
  let calls = 0;
  let settled;
  for (let stage = 1; stage <= STAGES; stage++) {
    const caller = async (_, id) => {
      while (calls < (TOTAL * stage) / STAGES) {
        const made = await pick(STEPS)(`${small.folder}/own-${id}`, anyFile());
        calls += made;
      }
    };
    await Promise.all(Array.from({ length: CALLERS }, caller));
    const state = await atRest();
    console.log(`${calls} calls, ${batchfs.poolStatus().completed} requests:`, state);
    if (stage === 2) settled = state;
    if (!settled) continue;
    assert(state.mebibytes < settled.mebibytes + MEMORY_SLACK_MIB, 'Memory has grown');
    assert.deepEqual([state.threads, state.descriptors], [settled.threads, settled.descriptors]);
  }
  clearInterval(collector);
  console.log('Every result was right, and nothing grew.');
}

main();
