// Parts of the drop-in that need a process of their own.
const fs = require('node:fs');

const { inChild, ROOT, runNode } = require('../support/child.js');
const { TREE } = require('../support/every-call.js');
const { FIFO, linkTo, pattern, scratch } = require('../support/scratch.js');

test.each([
  ['batchfs/fs', []],
  ['node:fs', ['--require', `${ROOT}/dist/register.js`]],
])("every pooled call finishes while libuv's pool is blocked, through %s", async (name, flags) => {
  const count = await inChild(
    async ({ blockLibuv, everyCall, fs, name }) => {
      const callAll = await everyCall(name === 'node:fs' ? fs : undefined);
      const unblock = blockLibuv('fifo');
      const made = await callAll();
      await unblock();
      return made;
    },
    { name },
    { cwd: scratch({ ...TREE, fifo: FIFO })(), flags },
  );
  expect(count).toBeGreaterThan(90);
});

test("a rejection's stack names the call and its caller, and no helper", async () => {
  const stack = await inChild(async function theCaller({ batchfs }) {
    try {
      await batchfs.access('/none');
    } catch (error) {
      return error.stack;
    }
  });
  expect(stack.match(/(?<=at (async )?)\w+(?= \()/g).slice(0, 2)).toEqual(['access', 'theCaller']);
});

test("an error's stack leads to the caller's await", async () => {
  const stacks = await inChild(
    async ({ batchfs: b }) => {
      const handle = await b.open('.');
      const calls = [
        () => b.stat('none'),
        () => b.readFile('none'),
        () => b.readFile('none', { signal: new AbortController().signal }),
        () => b.writeFile('none/x', Buffer.alloc(2e6)),
        () => b.rm('none'),
        () => b.cp('none', 'x'),
        () => handle.read(),
        () => b.readdir('none', { recursive: true }),
        () => b.readBatch(['none']),
        () => b.readEach(['none']).next(),
      ];
      async function theCaller(call) {
        await call();
      }
      const found = await Promise.all(
        calls.map((call) => theCaller(call).catch((error) => error.stack)),
      );
      await handle.close();
      return found;
    },
    {},
    { cwd: scratch()() },
  );
  for (const stack of stacks) expect(stack).toMatch(/^Error: E[A-Z]+: .*at async theCaller/s);
});

test('a user who is not root gets the permission errors of Node', async () => {
  const roots = [scratch()(), scratch()()];
  for (const root of roots) fs.chmodSync(root, 0o777);
  const [theirs, ours] = await inChild(
    async ({ batchfs, fs, roots, helper }) => {
      const { outcome } = require(helper);
      if (process.getuid() === 0) process.setuid(65534);
      const results = [];
      for (const api of [fs.promises, batchfs]) {
        process.chdir(roots[results.length]);
        const modes = { 'tree/closed': 0o000, 'flat/unsearchable': 0o400, readonly: 0o500 };
        for (const [folder, mode] of Object.entries(modes)) {
          fs.mkdirSync(`${folder}/sub`, { recursive: true });
          fs.chmodSync(folder, mode);
        }
        fs.writeFileSync('secret', 'x', { mode: 0 });
        const calls = [
          () => api.readFile('secret'),
          () => api.writeFile('secret', ''),
          () => api.access('secret', 4),
          () => api.truncate('secret'),
          () => api.copyFile('secret', 'copy'),
          () => api.cp('secret', 'copy'),
          () => api.chown('secret', 0, 0),
          () => api.chmod('/', 0o755),
          () => api.stat('tree/closed/sub'),
          () => api.mkdir('readonly/a/b', { recursive: true }),
          () => api.mkdtemp('readonly/temp-'),
          () => api.readdir('tree/closed'),
          () => api.readdir('tree', { recursive: true }),
          () => api.readdir('flat', { recursive: true }),
          () => api.readdir('flat', { recursive: true, withFileTypes: true }),
          () => api.rm('tree', { recursive: true }),
          () => api.rm('readonly', { recursive: true, force: true }),
          () => api.cp('tree', 'readonly/copy', { recursive: true }),
          () => api.rename('readonly/sub', 'out'),
        ];
        const outcomes = [];
        for (const call of calls) outcomes.push([String(call), await outcome(call)]);
        results.push(outcomes);
        for (const folder of Object.keys(modes)) fs.chmodSync(folder, 0o700);
      }
      return results;
    },
    { roots, helper: require.resolve('../support/outcome.js') },
  );
  expect(ours).toEqual(theirs);
  expect(JSON.stringify(ours[0])).toContain('EACCES');
});

test('results and handles can be transferred, as those of Node can', async () => {
  const moved = await inChild(
    async ({ batchfs }) => {
      const { buffer } = await batchfs.readFile('large');
      const handle = await batchfs.open('file');
      const { port1, port2 } = new MessageChannel();
      port1.postMessage({ buffer, handle }, [buffer, handle]);
      const [got] = await require('node:events').once(port2, 'message');
      const text = await batchfs.readFile(got.handle, 'utf8');
      await got.handle.close();
      port1.close();
      return [buffer.byteLength, got.buffer.byteLength, text];
    },
    {},
    { cwd: scratch(TREE)() },
  );
  expect(moved).toEqual([0, 3e6, 'text']);
});

test.each([1, 512, 513, 4096, 70_000, 1 << 20, (1 << 20) + 1])(
  'a result of %i bytes is an ordinary Buffer, on every route and in a Worker',
  async (size) => {
    const look = async (root) => {
      const [batchfs, callbacks] = [require(root), require(`${root}/dist/fs.js`)];
      const expected = require('node:fs').readFileSync('file');
      const results = [
        await batchfs.readFile('file'),
        await batchfs.readFile('file', { signal: new AbortController().signal }),
        await new Promise((done) => callbacks.readFile('file', (_, data) => done(data))),
        (await batchfs.readEach(['file']).next()).value.data,
      ];
      return results.map((data) => {
        const isBuffer = Object.getPrototypeOf(data) === Buffer.prototype;
        const moved = structuredClone(data.buffer, { transfer: [data.buffer] });
        return [isBuffer, data.length, expected.equals(Buffer.from(moved))];
      });
    };
    const seen = await inChild(
      async ({ source }) => {
        const report = `${source}.then((seen) => require('node:worker_threads').parentPort.postMessage(seen))`;
        const worker = new (require('node:worker_threads').Worker)(report, { eval: true });
        const [inWorker] = await require('node:events').once(worker, 'message');
        return [...inWorker, ...(await eval(source))];
      },
      { source: `(${look})(${JSON.stringify(ROOT)})` },
      { cwd: scratch({ file: pattern(size) })() },
    );
    expect(seen).toEqual(Array(8).fill([true, 0, true]));
  },
);

test('a result is not copied on the JavaScript thread', async () => {
  const allocated = await inChild(
    async ({ batchfs }) => {
      const { allocUnsafeSlow } = Buffer;
      const sizes = [];
      Buffer.allocUnsafeSlow = (size) => (sizes.push(size), allocUnsafeSlow(size));
      await batchfs.readFile('file');
      await batchfs.readEach(['file']).next();
      await batchfs.readFile('tiny'); // It comes in the slot itself.
      return sizes.filter((size) => size <= 4096);
    },
    {},
    { cwd: scratch({ file: pattern(4096), tiny: 'x' })() },
  );
  expect(allocated).toEqual([1]);
});

test('a file of 1 MiB is read while JavaScript is busy', async () => {
  const isWhole = await inChild(
    async ({ batchfs, fs }) => {
      const expected = fs.readFileSync('file');
      const bytesRead = () => Number(/rchar: (\d+)/.exec(fs.readFileSync('/proc/self/io'))[1]);
      await batchfs.readFile('/dev/null');
      const goal = bytesRead() + expected.length;
      const reading = batchfs.readFile('file');
      const cell = new Int32Array(new SharedArrayBuffer(4));
      for (let naps = 0; naps < 500 && bytesRead() < goal; naps++) Atomics.wait(cell, 0, 0, 10);
      fs.truncateSync('file');
      return expected.equals(await reading);
    },
    {},
    { cwd: scratch({ file: pattern(1 << 20) })() },
  );
  expect(isWhole).toBe(true);
});

describe('batchfs/register', () => {
  const program = `
    import fs, { stat } from 'node:fs';
    import promises, { readFile, cp, rm } from 'node:fs/promises';
    import { poolStatus } from 'batchfs';
    const before = poolStatus().submitted;
    await Promise.all([readFile('file'), promises.stat('file'), fs.promises.access('file'), new Promise((done) => stat('file', done))]);
    const pooled = poolStatus().submitted - before;
    await cp('dir', 'copy', { recursive: true, filter: () => true });
    const refused = [await rm('copy').catch((e) => e.code), await readFile(1n).catch((e) => e.code)];
    console.log(JSON.stringify([pooled, refused, fs.existsSync('copy/x')]));`;

  test.each(['--import', '--require'])(
    '%s pools every way in, and passed-on calls do not loop',
    async (flag) => {
      const at = scratch({
        'app.mjs': program,
        file: '',
        'dir/x': '',
        'node_modules/batchfs': linkTo(ROOT),
      });
      const { stdout, stderr } = await runNode([flag, 'batchfs/register', 'app.mjs'], {
        cwd: at(),
      });
      expect(stderr).toBe('');
      expect(JSON.parse(stdout)).toEqual([4, ['ERR_FS_EISDIR', 'ERR_INVALID_ARG_TYPE'], true]);
    },
  );
});
