// Ways in which a file could be harmed, or a result be wrong, in silence.
const fs = require('node:fs');
const { errno } = require('node:os').constants;

const { inChild, ROOT } = require('../support/child.js');
const { injector } = require('../support/inject.js');
const {
  FIFO,
  FOLDER,
  linkTo,
  numberedFiles,
  pattern,
  scratch,
  times,
} = require('../support/scratch.js');
const { testAgainstNode } = require('../support/twins.js');

const faulty = injector();
const { under } = faulty;
const BACKENDS = ['native', 'node'];

faulty.test.each(BACKENDS)(
  'an append is one write on every face of the %s back end',
  async (BATCHFS_BACKEND) => {
    const writes = await inChild(
      async ({ batchfs, batchFs, inject, stopInjecting }) => {
        const append = require('node:util').promisify(batchFs().appendFile);
        const counts = [];
        for (const call of [
          () => batchfs.appendFile('log', Buffer.alloc(500_000)),
          () => append('log', Buffer.alloc(1e6)),
          () => append('log', 'x'.repeat(3e6)),
          () => batchfs.writeBatch([{ path: 'log', data: Buffer.alloc(3e6) }], { flag: 'a' }),
          () => batchfs.writeBatch([{ path: 'log', data: Buffer.alloc(4e7) }], { flag: 'a' }),
        ]) {
          inject();
          await call();
          counts.push(stopInjecting().filter((line) => line.startsWith('write')).length);
        }
        return counts;
      },
      {},
      { cwd: scratch()(), under, env: { BATCHFS_BACKEND } },
    );
    expect(writes).toEqual([1, 1, 1, 1, 1]);
  },
);

describe.each(BACKENDS)('on the %s back end, relative paths', (BATCHFS_BACKEND) => {
  const run = (body, at) => inChild(body, {}, { cwd: at('here'), env: { BATCHFS_BACKEND } });

  test('stay in the first folder through a chdir, and are named as they were given', async () => {
    const at = scratch({ here: FOLDER, there: FOLDER });
    const named = await run(async ({ batchfs, times }) => {
      const items = [...times(3000, String), 'no/such'].map((path) => ({ path, data: 'x' }));
      const onProgress = () => process.chdir('../there');
      return await batchfs
        .writeBatch(items, { onProgress })
        .catch(({ path, message }) => [path, message]);
    }, at);
    expect(named).toEqual(['no/such', "ENOENT: no such file or directory, open 'no/such'"]);
    expect(['here', 'there'].map((name) => fs.readdirSync(at(name)).length)).toEqual([3000, 0]);
  });

  test('start from the real folder when process.cwd is stale or mocked', async () => {
    const at = scratch({ 'here/file': 'real', 'there/file': 'other' });
    const texts = await run(async ({ batchfs, fs }) => {
      const [here] = [
        process.cwd(),
        fs.renameSync('../here', '../moved'),
        fs.renameSync('../there', '../here'),
      ];
      const stale = await batchfs.readBatch(['file'], 'utf8');
      process.cwd = () => here;
      return [...stale, ...(await batchfs.readBatch(['file'], 'utf8'))];
    }, at);
    expect(texts).toEqual(['real', 'real']);
  });
});

test('a batch follows its working folder when that is renamed', async () => {
  const at = scratch({ 'here/fifo': FIFO });
  const early = await inChild(
    async ({ batchfs, fs, times }) => {
      let early;
      // The second write to each path waits for all of the first, and so for the FIFO's reader.
      const round = (data) => times(1500, (n) => ({ path: `${n}`, data }));
      const items = [...round('old'), { path: 'fifo', data: 'x' }, ...round('new')];
      const onProgress = () => {
        if (early !== undefined) return;
        fs.renameSync('../here', '../moved');
        early = fs
          .readdirSync('.')
          .some((name) => name !== 'fifo' && fs.readFileSync(name, 'utf8') === 'new');
        fs.openSync('fifo', 'r+');
      };
      await batchfs.writeBatch(items, { onProgress });
      return early;
    },
    {},
    { cwd: at('here') },
  );
  const texts = times(1500, (n) => fs.readFileSync(at(`moved/${n}`), 'utf8'));
  expect([early, [...new Set(texts)]]).toEqual([false, ['new']]);
});

test('calls of several steps, and those that start late, keep the folder of their call', async () => {
  const tree = { 'tree/sub/file': 'x', 'doomed/sub/file': 'x' };
  const [here, there] = [scratch({ ...tree, 'tree/mine': '' }), scratch(tree)];
  const results = await inChild(
    ({ batchfs: b, listTree, there }) => {
      const calls = [
        listTree('tree'),
        b.mkdir('a/b', { recursive: true }),
        b.cp('tree', 'copy', { recursive: true }),
        b.rm('doomed', { recursive: true }),
        b.writeBatch([{ path: 'chunks', data: require('node:stream').Readable.from(['a', 'b']) }]),
      ];
      b.configure({ slots: 64 });
      for (let n = 0; n < 64; n++) b.stat('/');
      calls.push(b.mkdtemp('temp-'), b.copyFile('tree/mine', 'parked'));
      process.chdir(there);
      return Promise.all(calls);
    },
    { there: there() },
    { cwd: here() },
  );
  expect(results.filter(Boolean)).toEqual([
    ['mine', 'sub', 'sub/file'],
    'a',
    expect.stringMatching(/^temp-/),
  ]);
  expect(fs.readdirSync(here())).toEqual(['a', 'chunks', 'copy', 'parked', results[5], 'tree']);
  expect(fs.readdirSync(there())).toEqual(['doomed', 'tree']);
});

describe('`..` after a link', () => {
  testAgainstNode({ 'v/2/x': '', 'v/shared/kernel': '', 'shared/text': '', now: linkTo('v/2') }, [
    (api, at) => api.cp(at('now/../shared'), at('to'), { recursive: true }),
    (api, at) => api.cp(at('shared'), at('now/../to'), { recursive: true }),
    (api, at) => api.rm(at('now/../shared'), { recursive: true }),
    (api, at) => api.mkdir(at('now/../a/b'), { recursive: true }),
  ]);
});

faulty.test.each([
  ['open 1 late 150 /tree/sub', 'tree/sub'],
  ['remove 1 late 150 /tree/sub/in/a', 'tree/sub'],
  ['remove 1 late 150 /tree/sub/in/a', 'tree'],
])('with "%s", rm is not led outside by a link in place of %s', async (rule, swapped) => {
  const files = (top) => times(40, (n) => [`${top}/sub/in/${n ? n : 'a'}`, '']);
  const at = scratch(Object.fromEntries([...files('tree'), ...files('like')]));
  const wasHeld = await inChild(
    async ({ batchfs, codeOf, fs, inject, rule, sleep, stopInjecting, swapped }) => {
      inject(rule);
      const removing = codeOf(batchfs.rm('tree', { recursive: true }));
      await sleep(70);
      fs.renameSync(swapped, 'moved');
      fs.symlinkSync(`${process.cwd()}/${swapped.replace('tree', 'like')}`, swapped);
      await removing;
      return stopInjecting().some((line) => line.endsWith('!'));
    },
    { rule, swapped },
    { cwd: at(), under },
  );
  expect([wasHeld, fs.readdirSync(at('like/sub/in')).length]).toEqual([true, 40]);
});

test("Node's realpath finds the shared array as its own stat would leave it", async () => {
  const at = scratch({
    fifo: FIFO,
    'real/end': FOLDER,
    a: linkTo('real'),
    'real/b': linkTo('end'),
    p: linkTo('q'),
    q: linkTo('fifo'),
  });
  const resolve = async ({ fs }) => {
    const found = [];
    for (const path of ['a/b/', 'p']) {
      fs.statSync('fifo');
      found.push(await require('node:util').promisify(fs.realpath)(path));
    }
    return found;
  };
  const [theirs, ours] = await Promise.all(
    [[], ['--require', `${ROOT}/dist/register.js`]].map((flags) =>
      inChild(resolve, {}, { cwd: at(), flags }),
    ),
  );
  expect([ours, ours[0]]).toEqual([theirs, at('real/end')]);
});

test('a result that is sent out of a Worker outlives it, unless it cannot be sent', async () => {
  const texts = await inChild(
    async ({ entry, paths, batchfs, sleep }) => {
      const { once } = require('node:events');
      const work = async (batchfs, paths) => {
        const [result] = await batchfs.readBatch(paths);
        const { parentPort } = require('node:worker_threads');
        try {
          const start = (stream) => stream.enqueue(result);
          const { value } = await new ReadableStream({ type: 'bytes', start }).getReader().read();
          parentPort.postMessage(value, [value.buffer]);
        } catch {
          parentPort.postMessage(Uint8Array.from(result));
        }
      };
      const source = `(${work})(require(${JSON.stringify(entry)}), ${JSON.stringify(paths.slice(0, 8))})`;
      const worker = new (require('node:worker_threads').Worker)(source, { eval: true });
      const [[bytes]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
      await sleep(20);
      for (let round = 0; round < 5; round++) await batchfs.readBatch(paths.slice(8));
      return [...new Set(bytes)];
    },
    { paths: numberedFiles(16, (n) => Buffer.alloc(200_000, n + 1)) },
  );
  expect(texts).toEqual([1]);
});

faulty.test.each([
  ['readFile', 'read', (b, handle, signal) => handle.readFile({ signal })],
  ['readFile', 'fstat', (b, handle, signal) => handle.readFile({ signal })],
  ['a batch', 'pread', (b, handle, signal) => b.readBatch([{ fd: handle }, 'fifo'], { signal })],
  ['a batch on its number', 'pread', (b, { fd }, signal) => b.readBatch([{ fd }], { signal })],
])(
  'an aborted %s of a handle, held up at %s, touches no later file of that number',
  async (_, syscall, read) => {
    const touches = await inChild(
      async ({ batchfs, codeOf, fs, inject, read, sleep, stopInjecting, syscall }) => {
        await (await batchfs.open('first')).close();
        const handle = await batchfs.open('first');
        const controller = new AbortController();
        inject(`${syscall} 1 late 200 /first`);
        const reading = codeOf(eval(read)(batchfs, handle, controller.signal));
        await sleep(40);
        controller.abort();
        const code = await reading;
        await handle.close();
        const fd = fs.openSync('second');
        await sleep(220);
        const touched = stopInjecting().filter((line) => line.endsWith('/second'));
        return [code, touched.length, fs.readFileSync(fd, 'utf8')];
      },
      { read: String(read), syscall },
      { cwd: scratch({ first: 'one', second: 'two', fifo: FIFO })(), under },
    );
    expect(touches).toEqual(['ABORT_ERR', 1, 'two']);
  },
);

faulty.test.each(BACKENDS)(
  'a regular file that cannot seek is read whole on the %s back end',
  async (BATCHFS_BACKEND) => {
    const sames = await inChild(
      async ({ batchfs: b, fs, inject, rule }) => {
        inject(rule);
        const results = [
          await b.readFile('large'),
          ...(await b.readBatch(['large', 'small'])),
          (await b.readEach(['large']).next()).value.data,
        ];
        return results.map((bytes, n) =>
          bytes.equals(fs.readFileSync(n === 2 ? 'small' : 'large')),
        );
      },
      { rule: `pread 0 fails ${errno.ESPIPE}` },
      { cwd: scratch({ large: pattern(3e6), small: 'x' })(), under, env: { BATCHFS_BACKEND } },
    );
    expect(sames).toEqual([true, true, true, true]);
  },
);

faulty.test.each(BACKENDS)(
  'an asset whose lease refuses O_NONBLOCK is served on the %s back end',
  async (BATCHFS_BACKEND) => {
    const body = await inChild(
      async ({ inject, rule, serve }) => {
        const server = require('node:http')
          .createServer(require(serve)('.'))
          .listen(0, '127.0.0.1');
        await require('node:events').once(server, 'listening');
        inject(rule);
        const text = await (await fetch(`http://127.0.0.1:${server.address().port}/file`)).text();
        server.close().closeAllConnections();
        return text;
      },
      { rule: `open 1 fails ${errno.EAGAIN} /file`, serve: `${ROOT}/dist/serve/index.js` },
      { cwd: scratch({ file: 'leased' })(), under, env: { BATCHFS_BACKEND } },
    );
    expect(body).toBe('leased');
  },
);

test("a fault of ours is the call's error, and does not send the call to Node", async () => {
  const outcomes = await inChild(
    async ({ batchfs, fs }) => {
      await batchfs.mkdir('first');
      const { isUint8Array } = require('node:util').types;
      require('node:util').types.isUint8Array = (value) => {
        require('node:util').types.isUint8Array = isUint8Array;
        throw new Error(`broken by ${value}`);
      };
      const rejection = await batchfs.mkdir(Buffer.from('made')).catch(String);
      return [rejection, fs.existsSync('made')];
    },
    {},
    { cwd: scratch()() },
  );
  expect(outcomes).toEqual(['Error: broken by made', false]);
});

test('a batch within the budget, with its repeated paths, ends while the event loop is blocked', async () => {
  const size = await inChild(
    async ({ batchfs, fs, times }) => {
      batchfs.configure({ slots: 64 });
      const data = Buffer.alloc(8000);
      const writing = batchfs.writeBatch(
        [...times(4000, (n) => ({ path: `${n % 2000}`, data })), { path: '0', data }],
        { flag: 'a' },
      );
      while (fs.statSync('0', { throwIfNoEntry: false })?.size !== 3 * data.length);
      const total = times(2000, (n) => fs.statSync(`${n}`).size).reduce((sum, one) => sum + one);
      await writing;
      return total;
    },
    {},
    { cwd: scratch()() },
  );
  expect(size).toBe(4001 * 8000);
});
