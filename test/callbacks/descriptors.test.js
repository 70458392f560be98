// What only the callback face has.
const fs = require('node:fs');

const { linkTo, pattern, times } = require('../support/scratch.js');
const { testAgainstNode } = require('../support/twins.js');

const TREE = {
  file: 'line one\nline two\nline three\n',
  'dir/sub/x': 'x',
  'dir/up': linkTo('..'),
  'dir/twisted': linkTo('up/dir/sub/../sub'),
  dirlink: linkTo('dir/sub'),
  chain: linkTo('dirlink/x'),
  dangling: linkTo('nowhere'),
  loop: linkTo('loop'),
};
const CALLBACKS = { faces: ['callbacks'] };
const NOT_OPEN = 2 ** 31 - 1;

const bytes = (size) => Buffer.alloc(size, '.');
const settled = (promise) => promise.catch((error) => error);
const titled = (title, call) => Object.assign(call, { toString: () => `=> ${title}` });

/** The bytes that are read afterwards show where the call left the position. */
const on = (name, flag) => (use) =>
  titled(`'${flag}': ${use}`, async (api, at) => {
    const fd = await api.open(at(name), flag);
    const result = await settled(use(api, fd));
    return [result, await settled(api.read(fd, bytes(4))), await api.close(fd)];
  });

const ANY_DESCRIPTOR = [
  (api, fd) => api.read(fd),
  (api, fd) => api.read(fd, null),
  (api, fd) => api.read(fd, bytes(5)),
  (api, fd) => api.read(fd, bytes(9), 2, 4, 9),
  (api, fd) => api.readv(fd, [bytes(3), bytes(0), new Uint16Array(2), bytes(99)]),
  (api, fd) => api.write(fd, bytes(5)),
  (api, fd) => api.write(fd, 'é😀'),
  (api, fd) => api.writev(fd, [Buffer.from('ab'), new Uint16Array([65])], 2),
  (api, fd) => api.writeFile(fd, 'new'),
  (api, fd) => api.writeFile(fd, ''),
  (api, fd) => api.appendFile(fd, 'more', { flush: true }),
  (api, fd) => api.fstat(fd),
  (api, fd) => api.fstat(fd, { bigint: true }),
  (api, fd) => api.ftruncate(fd),
  (api, fd) => api.ftruncate(fd, 4),
  (api, fd) => api.fsync(fd),
  (api, fd) => api.fdatasync(fd),
  (api, fd) => api.fchmod(fd, '700'),
  (api, fd) => api.fchown(fd, -1, process.getgid()),
  (api, fd) => api.futimes(fd, 1, new Date(2500)),
];

const OVERLOADS = [
  (api, fd) => api.read(fd, undefined),
  (api, fd) => api.read(fd, bytes(9), 2, 4, null),
  (api, fd) => api.read(fd, bytes(9), null, 4, undefined),
  (api, fd) => api.read(fd, bytes(9), 0, null, 0),
  (api, fd) => api.read(fd, bytes(9), 0, 4, 9n),
  (api, fd) => api.read(fd, bytes(9), { position: 9n }),
  (api, fd) => api.read(fd, bytes(9), 0, 4, -1n),
  (api, fd) => api.read(fd, bytes(9), 0, 4, -2n),
  (api, fd) => api.read(fd, bytes(9), 0, 4, 2n ** 53n + 1n),
  (api, fd) => api.read(fd, bytes(9), 0, 4, 2n ** 63n),
  (api, fd) => api.read(fd, bytes(9), 0, 4, -1),
  (api, fd) => api.read(fd, bytes(9), 0, 4, -2),
  (api, fd) => api.read(fd, bytes(9), 0, 4, 1000),
  (api, fd) => api.read(fd, bytes(9), 0, 0, 0),
  (api, fd) => api.read(fd, bytes(9), 5, 5, 0),
  (api, fd) => api.read(fd, bytes(9), 2, 4),
  (api, fd) => api.read(fd, bytes(9), 2),
  (api, fd) => api.read(fd, bytes(9), null),
  (api, fd) => api.read(fd, bytes(9), undefined),
  (api, fd) => api.read(fd, bytes(9), { offset: 1, position: 3 }),
  (api, fd) => api.read(fd, bytes(9), { offset: null, length: null }),
  (api, fd) => api.read(fd, { buffer: new DataView(new ArrayBuffer(8), 2), length: 3 }),
  (api, fd) => api.read(fd, { buffer: null }),
  (api, fd) => api.read(fd, { length: 3 }),
  (api, fd) => api.read(fd, bytes(0)),
  (api, fd) => api.read(fd, 'text'),
  (api, fd) => api.readv(fd, [bytes(3), bytes(3)], 5),
  (api, fd) => api.readv(fd, [bytes(3)], 'here'),
  (api, fd) => api.readv(fd, []),
  (api, fd) => api.write(fd, Buffer.from('abcdef'), 1),
  (api, fd) => api.write(fd, Buffer.from('abcdef'), 1, 3),
  (api, fd) => api.write(fd, Buffer.from('abcdef'), 1, 3, 40),
  (api, fd) => api.write(fd, Buffer.from('abcdef'), null, 3, 4),
  (api, fd) => api.write(fd, Buffer.from('abcdef'), undefined, 3, 4),
  (api, fd) => api.write(fd, Buffer.from('abcdef'), { offset: 2, position: 1 }),
  (api, fd) => api.write(fd, Buffer.from('abcdef'), { offset: null }),
  (api, fd) => api.write(fd, bytes(0)),
  (api, fd) => api.write(fd, bytes(3), 4),
  (api, fd) => api.write(fd, 'é', 3),
  (api, fd) => api.write(fd, 'é', null, 'latin1'),
  (api, fd) => api.write(fd, 'é', 3, 'klingon'),
  (api, fd) => api.write(fd, 'abc', 0, 'hex'),
  (api, fd) => api.write(fd, 'aGk=', 0, 'base64'),
  (api, fd) => api.write(fd, '!', 0, 'base64'),
  (api, fd) => api.write(fd, 'é', 3n),
  (api, fd) => api.write(fd, 'é', 'latin1'),
  (api, fd) => api.write(fd, ''),
  (api, fd) => api.write(fd, 42),
  (api, fd) => api.writev(fd, []),
  (api, fd) => api.ftruncate(fd, -4),
  (api, fd) => api.ftruncate(fd, null),
  (api, fd) => api.fchmod(fd, 'rwx'),
  (api, fd) => api.read(fd, bytes(5)).then(() => api.readFile(fd)),
  (api, fd) => api.read(fd, bytes(5)).then(() => api.writeFile(fd, 'new')),
  (api, fd) => api.readFile(fd, { signal: new AbortController().signal }),
];

const LARGE = [
  (api, fd) => api.read(fd, bytes(100_000)),
  (api, fd) => api.read(fd, bytes(1_000_000), 7, 900_000, 5),
  (api, fd) => api.write(fd, pattern(100_000, 1)),
  (api, fd) => api.write(fd, pattern(300_000, 1)),
  (api, fd) => api.writev(fd, [pattern(70_000, 1), pattern(70_000, 2)]),
  (api, fd) => api.writev(fd, [pattern(9, 1), bytes(0), pattern(70_000, 2), new Uint32Array([7])]),
  (api, fd) => api.readv(fd, [bytes(9), bytes(0), bytes(70_000), new Uint32Array(1)], 3),
  ...[64, 65, 1024, 1025].flatMap((count) => {
    const list = () => times(count, (n) => pattern(n % 200, n));
    return ['readv', 'writev'].map((name) =>
      titled(`${name} of ${count} buffers`, (api, fd) => api[name](fd, list())),
    );
  }),
  (api, fd) => api.read(fd, bytes(5)).then(() => api.readFile(fd)),
  (api, fd) => api.read(fd, bytes(5)).then(() => api.writeFile(fd, pattern(2_200_000, 3))),
];

const NAMES = [
  ...['file', 'file/', 'file/x', 'missing', 'missing/x', 'dir/.', 'dir/up/dir/up', 'dir/twisted/x'],
  ...['dirlink', 'dirlink/', 'dirlink/..', 'dirlink/missing', 'chain', 'dangling', 'loop', 'a\0b'],
];
const onEachName = (call) =>
  titled(call, async (api, at) => {
    const outcomes = [];
    for (const name of NAMES) outcomes.push(await settled(call(api, at(name))));
    return outcomes;
  });
const opened = (api, ...args) => api.open(...args).then((fd) => fs.closeSync(fd));

testAgainstNode(
  TREE,
  [
    ...[...ANY_DESCRIPTOR, ...OVERLOADS].map(on('file', 'r+')),
    ...ANY_DESCRIPTOR.map(on('file', 'r')),
    ...ANY_DESCRIPTOR.map(on('file', 'a')),
    ...ANY_DESCRIPTOR.map(on('dir', 'r')),
    ...[...ANY_DESCRIPTOR, (api, fd) => api.close(fd)].map((use) =>
      titled(`no descriptor: ${use}`, async (api) => {
        const outcomes = [];
        for (const fd of [NOT_OPEN, -1, 1.5, null]) outcomes.push(await settled(use(api, fd)));
        return outcomes;
      }),
    ),
    ...[
      (api, path) => api.exists(path),
      (api, path) => api.realpath(path),
      (api, path) => api.realpath(path, 'buffer'),
      (api, path) => api.realpath(Buffer.from(path)),
      (api, path) => api['realpath.native'](path),
      (api, path) => opened(api, path),
      (api, path) => opened(api, path, 'wx'),
      (api, path) => opened(api, path, 'a+', '600'),
      (api, path) => opened(api, path, undefined, null),
      (api, path) => opened(api, path, ''),
    ].map(onEachName),
    (api) => api.exists(42),
    (api) => api.realpath(''),
  ],
  CALLBACKS,
);
testAgainstNode({ large: pattern(2_500_000) }, LARGE.map(on('large', 'r+')), CALLBACKS);
