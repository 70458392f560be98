const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const { PassThrough, Readable } = require('node:stream');
const { setTimeout: sleep } = require('node:timers/promises');

const { writeBatch, writeBatchSync } = require('../..');
const { until } = require('../support/kit.js');
const { FINDS_OPEN_FILES } = require('../support/portable.js');
const { linkTo, pattern, scratch, times } = require('../support/scratch.js');

const read = (path) => fs.readFileSync(path, 'utf8');
const never = new Promise(() => {});

/** Each makes a source from the iterator that gives its chunks, and calls `onEnd` if it is destroyed. */
const KINDS = {
  'Node stream': (chunks, onEnd) =>
    new Readable({
      read() {
        chunks.next().then(
          ({ value = null }) => this.push(value),
          (error) => this.destroy(error),
        );
      },
      destroy: (error, done) => (onEnd?.(), done(error)),
    }),
  'web stream': (chunks, cancel) =>
    new ReadableStream({
      async pull(controller) {
        const { done, value } = await chunks.next();
        return done ? controller.close() : controller.enqueue(value);
      },
      cancel,
    }),
  'async iterable': (chunks, onEnd) => ({
    [Symbol.asyncIterator]: () => ({ next: () => chunks.next(), return: onEnd }),
  }),
};

/** A promise among the chunks is waited for, and a function is called. */
async function* chunksOf(...chunks) {
  for (const chunk of chunks) yield typeof chunk === 'function' ? chunk() : chunk;
}

describe.each(Object.entries(KINDS))('a %s', (_, sourceOf) => {
  test.each([{}, { atomic: true }])(
    'is written whole beside other items, with %j',
    async (options) => {
      const at = scratch({ real: 'an older content', link: linkTo('real') });
      const long = pattern(2_500_000);
      const items = [
        { path: 'a/b/long', data: sourceOf(chunksOf(long, 'end')), mode: 0o600 },
        { path: 'plain', data: 'plain' },
        { path: 'link', data: sourceOf(chunksOf('é', Buffer.from('!'))) },
        { path: 'empty', data: sourceOf(chunksOf()) },
        { path: 'plain', data: sourceOf(chunksOf('x')), flag: 'wx' },
      ];
      const outcomes = await writeBatch(items, {
        ...options,
        cwd: at(),
        mkdir: true,
        settle: true,
      });
      expect(outcomes.slice(0, 4).filter(({ reason }) => reason)).toEqual([]);
      expect(outcomes[4].reason).toMatchObject({ code: 'EEXIST', path: 'plain', index: 4 });
      expect(
        fs.readFileSync(at('a/b/long')).equals(Buffer.concat([long, Buffer.from('end')])),
      ).toBe(true);
      expect(fs.statSync(at('a/b/long')).mode & 0o777).toBe(0o600);
      expect(['plain', 'real', 'empty'].map(at).map(read)).toEqual(['plain', 'é!', '']);
      expect(fs.readdirSync(at())).toEqual(['a', 'empty', 'link', 'plain', 'real']);
    },
  );

  test('is read no faster than it is written', async () => {
    const path = scratch()('file');
    const chunk = Buffer.alloc(1 << 17);
    const leads = [];
    const next = (n) => () => {
      leads.push(n - (fs.statSync(path, { throwIfNoEntry: false })?.size ?? 0) / chunk.length);
      return chunk;
    };
    await writeBatch([{ path, data: sourceOf(chunksOf(...times(40, next))) }]);
    expect([leads.length, Math.max(...leads) <= 3]).toEqual([40, true]);
  });

  test('that fails leaves an atomic target as it was, and gives its own error', async () => {
    const at = scratch({ file: 'old' });
    const error = Object.assign(new Error('Lost'), { code: 'ENOENT' });
    const data = sourceOf(chunksOf('part', () => Promise.reject(error)));
    await expect(
      writeBatch([{ path: at('file'), data }], { atomic: true, mkdir: true }),
    ).rejects.toBe(error);
    expect([error.index, read(at('file')), fs.readdirSync(at())]).toEqual([0, 'old', ['file']]);
  });

  test('is destroyed by an abort, whether it has stalled or never begun', async () => {
    const at = scratch({ file: 'old' });
    const [controller, onEnd] = [new AbortController(), jest.fn()];
    const items = times(2, () => ({
      path: at('file'),
      data: sourceOf(chunksOf('part', never), onEnd),
    }));
    const writing = writeBatch(items, { atomic: true, signal: controller.signal });
    await until(() => fs.readdirSync(at()).some((name) => read(at(name)) === 'part'));
    controller.abort();
    await expect(writing).rejects.toMatchObject({ name: 'AbortError' });
    expect([onEnd.mock.calls.length, read(at('file')), fs.readdirSync(at())]).toEqual([
      2,
      'old',
      ['file'],
    ]);
  });

  test.each([
    ['its file cannot be opened', 'missing/file', {}],
    ['the signal has aborted', 'file', { signal: AbortSignal.abort() }],
    ['an option is wrong', 'file', { atomic: 1 }],
    ['its path is wrong', '\0', {}],
  ])('is destroyed if %s', async (_, path, options) => {
    const onEnd = jest.fn();
    const data = sourceOf(chunksOf(never), onEnd);
    await expect(
      writeBatch([{ path, data }], { ...options, cwd: scratch()() }),
    ).rejects.toBeDefined();
    expect(onEnd).toHaveBeenCalledTimes(1);
  });

  test('is refused by the twin, before any I/O', () => {
    const at = scratch();
    const items = ['', sourceOf(chunksOf())].map((data) => ({ path: at('file'), data }));
    expect(() => writeBatchSync(items)).toThrow(/"items\[1\].data".*Only writeBatch/);
    expect(fs.readdirSync(at())).toEqual([]);
  });
});

test('streams and other items on one path are applied in order', async () => {
  const at = scratch();
  const slow = (text) => chunksOf(sleep(10, text));
  const items = ['31', slow('32'), '33', slow('34'), chunksOf('35')].map((data, n) => ({
    path: at(n % 2 ? './log' : 'log'),
    data,
  }));
  await writeBatch(items, { flag: 'a', encoding: 'hex' });
  expect(read(at('log'))).toBe('12345');
});

test('stalled sources hold up no other item', async () => {
  const at = scratch();
  const stalled = times(100, (n) => ({ path: at(n), data: new PassThrough() }));
  const others = ['first', 'second', chunksOf('third')].map((data, n) => ({
    path: at(n < 2 ? 'a' : 'b'),
    data,
  }));
  let done = 0;
  const writing = writeBatch([...stalled, ...others], {
    atomic: true,
    onProgress: (count) => (done = count),
  });
  await until(() => done === 3);
  expect([read(at('a')), read(at('b'))]).toEqual(['second', 'third']);
  for (const { data } of stalled) data.end('late');
  await writing;
  expect([done, read(at(99)), fs.readdirSync(at()).length]).toEqual([103, 'late', 102]);
});

test('a stream that fails or flows before its turn loses nothing', async () => {
  const at = scratch();
  const flowing = Readable.from(['all ', 'of it']).on('data', () => {});
  const sources = [chunksOf(sleep(30, 'x')), fs.createReadStream(at('missing')), flowing];
  const outcomes = await writeBatch(
    sources.map((data) => ({ path: at('file'), data })),
    { settle: true },
  );
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual([undefined, 'ENOENT', undefined]);
  expect(read(at('file'))).toBe('all of it');
});

test('a stream that is also piped elsewhere gives all its chunks to both', async () => {
  const [path, data] = [scratch()('file'), new PassThrough()];
  const writing = writeBatch([{ path, data }]);
  const copied = data.pipe(new PassThrough()).toArray();
  data.write('all ');
  data.end('of it');
  await writing;
  expect([read(path), (await copied).join('')]).toEqual(['all of it', 'all of it']);
});

test('an item waits for the stream that makes the folder before its `..`', async () => {
  const at = scratch();
  const items = [
    { path: at('made/file'), data: chunksOf(sleep(20, 'first')) },
    { path: at('made/../other'), data: '' },
  ];
  const seen = [];
  await writeBatch(items, { mkdir: true, onProgress: () => seen.push(read(at('made/file'))) });
  expect(seen[0]).toBe('first');
});

test.each([
  ['gives a number', () => chunksOf('part', 5), /"chunk" must be/],
  ['throws nothing', () => chunksOf(() => Promise.reject()), /source failed/],
  ['is destroyed', () => new PassThrough().destroy(), /Premature close/],
  [
    'has been read',
    () => ((data) => data.toArray().then(() => data))(Readable.from(['x'])),
    /nothing else has read/,
  ],
])('a source that %s is no success', async (_, make, message) => {
  const path = scratch({ file: 'old' })('file');
  await expect(writeBatch([{ path, data: await make() }], { atomic: true })).rejects.toMatchObject({
    message: expect.stringMatching(message),
    index: 0,
  });
  expect(read(path)).toBe('old');
});

test('two items cannot share a source', async () => {
  const [at, data] = [scratch(), chunksOf('x')];
  await expect(writeBatch(times(2, (n) => ({ path: at(n), data })))).rejects.toThrow(
    /"items\[1\].data".*no other item/,
  );
});

test('a server can still answer an upload that it could not write', async () => {
  const path = scratch({ file: '' })('file');
  const server = http.createServer((data, response) =>
    writeBatch([{ path, data }], { atomic: true, flag: 'wx' }).catch(({ code }) =>
      response.end(code),
    ),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const request = http.request({ host: '127.0.0.1', port: server.address().port, method: 'PUT' });
  request.write('the first part');
  const [response] = await once(request, 'response');
  expect(String(await response.toArray())).toBe('EEXIST');
  request.destroy();
  server.close();
});

describe('a source that has nothing left never empties a file', () => {
  const fail = (at, data) => writeBatch([{ path: at('missing/file'), data }]).catch(() => {});
  test.each([
    [
      'a web stream that was read',
      () => new Blob(['x']).stream(),
      (_, data) => data.pipeTo(new WritableStream()),
    ],
    ['a web stream that was cancelled', () => new Blob(['x']).stream(), (_, data) => data.cancel()],
    ['a generator of a call that failed', () => chunksOf('x'), fail],
    ['a stream that another call has', () => new PassThrough(), (at, data) => void fail(at, data)],
    ['a stream that was destroyed', () => Readable.from('x'), (_, data) => data.destroy()],
  ])('%s', async (_, make, spend) => {
    const [at, data] = [scratch({ file: 'old' }), make()];
    await spend(at, data);
    await expect(writeBatch([{ path: at('file'), data }])).rejects.toThrow(
      /has read|Premature close/,
    );
    expect(read(at('file'))).toBe('old');
  });
});

test('an abort after the last chunk says whether the file was written', async () => {
  const [at, controller] = [scratch({ file: 'old' }), new AbortController()];
  async function* data() {
    yield 'new';
    setImmediate(() => controller.abort());
  }
  const options = { atomic: true, signal: controller.signal };
  const error = await writeBatch([{ path: at('file'), data: data() }], options).catch((e) => e);
  expect(error.name).toBe('AbortError');
  expect(read(at('file'))).toBe(error.written ? 'new' : 'old');
});

test('sources that fail with one and the same error each get their own index', async () => {
  const [at, error] = [scratch(), new Error('shared')];
  const items = times(2, (n) => ({ path: at(n), data: chunksOf(() => Promise.reject(error)) }));
  const outcomes = await writeBatch(items, { settle: true });
  expect(outcomes.map(({ reason }) => [reason.index, reason.cause ?? reason])).toEqual([
    [0, error],
    [1, error],
  ]);
});

const onLinux = FINDS_OPEN_FILES ? test : test.skip;

onLinux.each([
  ['ends', () => 'last', 'ENOENT'],
  ['fails', () => Promise.reject(Object.assign(new Error('Cut off'), { code: 'CUT' })), 'CUT'],
])(
  'an atomic write whose folder is renamed leaves no temporary file, if its source then %s',
  async (_, last, code) => {
    const at = scratch({ 'folder/file': 'old' });
    const move = () => (fs.renameSync(at('folder'), at('moved')), 'second');
    const items = [{ path: at('folder/file'), data: chunksOf('first', move, last) }];
    await expect(writeBatch(items, { atomic: true })).rejects.toMatchObject({ code });
    expect(fs.readdirSync(at('moved'))).toEqual(['file']);
    expect(read(at('moved/file'))).toBe('old');
  },
);

test('an atomic write publishes no part of itself from a copy of its folder', async () => {
  const at = scratch({ 'folder/file': 'old' });
  const swap = () => {
    fs.renameSync(at('folder'), at('moved'));
    fs.cpSync(at('moved'), at('folder'), { recursive: true });
    return 'second half';
  };
  const items = [{ path: at('folder/file'), data: chunksOf('first half', swap) }];
  await expect(writeBatch(items, { atomic: true })).rejects.toMatchObject({
    code: 'ENOENT',
    syscall: 'rename',
  });
  expect(fs.readdirSync(at('folder'))).toEqual(['file']);
  expect(read(at('folder/file'))).toBe('old');
});

onLinux(
  'an atomic write does not take a whole copy of its temporary file for its own',
  async () => {
    const at = scratch({ 'folder/file': 'old' });
    const contents = () => fs.readdirSync(at('folder')).map((name) => read(at(`folder/${name}`)));
    async function* data() {
      yield 'new';
      await until(() => contents().includes('new'));
      fs.renameSync(at('folder'), at('moved'));
      fs.cpSync(at('moved'), at('folder'), { recursive: true });
    }
    const items = [{ path: at('folder/file'), data: data() }];
    await expect(writeBatch(items, { atomic: true })).rejects.toMatchObject({ code: 'ENOENT' });
    for (const folder of ['folder', 'moved']) {
      expect([fs.readdirSync(at(folder)), read(at(`${folder}/file`))]).toEqual([['file'], 'old']);
    }
  },
);

test('a long chunk that shrinks between its pieces fails its item', async () => {
  const MIB = 2 ** 20;
  const at = scratch({ file: 'old' });
  const buffer = new ArrayBuffer(5 * MIB, { maxByteLength: 5 * MIB });
  const chunk = new Uint8Array(buffer);
  const shrinkSoon = () => (setImmediate(() => buffer.resize(MIB)), chunk);
  const items = [{ path: at('file'), data: chunksOf(shrinkSoon) }];
  await expect(writeBatch(items, { atomic: true })).rejects.toMatchObject({
    code: 'ERR_INVALID_STATE',
  });
  expect(read(at('file'))).toBe('old');
});

test.each([Uint8Array, Uint16Array, Float32Array, DataView])(
  'a view that has lost its bytes empties no file: %p',
  (View) => {
    const at = scratch({ file: 'old' });
    const buffer = new ArrayBuffer(16, { maxByteLength: 16 });
    const data = new View(buffer, 8, 2);
    buffer.resize(4);
    expect(() => writeBatchSync([{ path: at('file'), data }])).toThrow(/items\[0\]\.data/);
    expect(read(at('file'))).toBe('old');
  },
);
