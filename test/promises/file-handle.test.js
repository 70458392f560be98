const fs = require('node:fs');
const { text } = require('node:stream/consumers');
const { pipeline } = require('node:stream/promises');

const batchfs = require('../..');
const { pattern, scratch } = require('../support/scratch.js');
const { testAgainstNode } = require('../support/twins.js');

const TREE = { file: 'line one\nline two\nline three\n', large: pattern(2_500_000) };
const bytes = (size) => Buffer.alloc(size, '.');

/** The byte that is read afterwards shows where the call left the position. */
const on = (name, flag) => (use) =>
  Object.assign(
    async (api, at) => {
      const handle = await api.open(at(name), flag);
      const result = await use(handle, api).catch((error) => error);
      const next = await handle.read(bytes(4)).catch((error) => error);
      await handle.close();
      return [result, next];
    },
    { toString: () => `=> '${flag}': ${use}` },
  );

testAgainstNode(
  TREE,
  [
    ...[
      (h) => h.read(),
      (h) => h.read(null),
      (h) => h.read(bytes(5)),
      (h) => h.read(bytes(9), 2, 4),
      (h) => h.read(bytes(9), 2, 4, 9),
      (h) => h.read(bytes(9), null, null, null),
      (h) => h.read(bytes(9), null, 2, 3),
      (h) => h.read(bytes(9), 0, 4, 9n),
      (h) => h.read(bytes(9), 0, 4, -1),
      (h) => h.read(bytes(9), 0, 4, 1000),
      (h) => h.read(bytes(9), 0, 0),
      (h) => h.read(bytes(9), 5, 5),
      (h) => h.read(bytes(0)),
      (h) => h.read(bytes(9), { offset: 1, position: 3 }),
      (h) => h.read({ buffer: new DataView(new ArrayBuffer(8), 2), length: 3 }),
      (h) => h.read({ length: 3 }),
      (h) => h.read(new Uint32Array(3)),
      (h) => h.read('text'),
      (h) => h.readv([bytes(3), bytes(0), new Uint16Array(2), bytes(99), bytes(2)]),
      (h) => h.readv([bytes(3), bytes(3)], 5),
      (h) => h.readv([]),
      (h) => h.readv(['x']),
      (h) => h.write(bytes(5)),
      (h) => h.write(Buffer.from('abcdef'), 1, 3, 40),
      (h) => h.write(Buffer.from('abcdef'), null, 3, 4),
      (h) => h.write(Buffer.from('abcdef'), { offset: 2, position: 1 }),
      (h) => h.write(bytes(0)),
      (h) => h.write(bytes(3), 4),
      (h) => h.write('é😀'),
      (h) => h.write('é', 3, 'latin1'),
      (h) => h.write('abc', 0, 'hex'),
      (h) => h.write(''),
      (h) => h.write(42),
      (h) => h.writev([Buffer.from('ab'), new Uint16Array([65])], 2),
      (h) => h.writev([]),
      (h) => h.read(bytes(5)).then(() => h.readFile('utf8')),
      (h) => h.read(bytes(5)).then(() => h.writeFile('new')),
      (h) => h.appendFile(['a', 'b']),
      (h) => h.stat(),
      (h) => h.stat({ bigint: true }),
      (h) => h.truncate(4),
      (h) => h.truncate('4'),
      (h) => h.sync(),
      (h) => h.datasync(),
      (h) => h.chmod(0o600),
      (h) => h.chown(-1, -1),
      (h) => h.utimes(1, 2.5),
      (h, api) => api.readFile(h),
      (h, api) => api.writeFile(h, 'through the module'),
      (h) => batchfs.readFile(h, 'utf8'),
      (h) => fs.promises.readFile(h, 'utf8'),
      (h) => text(h.createReadStream({ start: 5 })),
      (h) => text(fs.createReadStream(null, { fd: h })),
      (h) => pipeline(['streamed'], h.createWriteStream()),
      async (h) => {
        const lines = [];
        for await (const line of h.readLines()) lines.push(line);
        return lines;
      },
      (h) => h[Symbol.asyncDispose](),
      (h) => Promise.all([h.read(bytes(4), 0, 4, 0), h.write('x', 20), h.stat(), h.close()]),
      (h) =>
        h
          .close()
          .then(() => Promise.allSettled([h.stat(), h.readFile(), h.sync(), h.writev([bytes(1)])])),
    ].map(on('file', 'r+')),
    ...[(h) => h.write('x'), (h) => h.truncate(), (h) => h.writeFile('x')].map(on('file', 'r')),
    ...[(h) => h.write('x', 0), (h) => h.readFile(), (h) => h.readv([bytes(1)])].map(
      on('file', 'a'),
    ),
    ...[
      (h) => h.read(bytes(100_000)),
      (h) => h.read(bytes(1_000_000), 7),
      (h) => h.readv([bytes(50_000), bytes(50_000)], 3),
      (h) => h.readv([bytes(70_000), bytes(70_000)], 3),
      (h) => h.write(pattern(100_000, 1)),
      (h) => h.writev([pattern(50_000, 1), pattern(50_000, 2)]),
      (h) => h.writev([pattern(70_000, 1), pattern(70_000, 2)]),
      (h) => h.read(bytes(5)).then(() => h.readFile()),
      (h) => h.read(bytes(5)).then(() => h.writeFile(pattern(2_200_000, 3))),
    ].map(on('large', 'r+')),
  ],
  { faces: ['promises'] },
);

test('close waits for a call in flight', async () => {
  const handle = await batchfs.open(scratch(TREE)('large'));
  const order = [];
  await Promise.all([
    handle.readFile().then((content) => order.push(content.length)),
    handle.close().then(() => order.push('closed')),
  ]);
  expect(order).toEqual([TREE.large.length, 'closed']);
});
