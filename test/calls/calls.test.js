const fs = require('node:fs');
const { Readable } = require('node:stream');
const { pathToFileURL } = require('node:url');
const vm = require('node:vm');

const batchfs = require('../..');
const { FIFO, FOLDER, linkTo, pattern, scratch, times } = require('../support/scratch.js');
const { comparable } = require('../support/portable.js');
const { testAgainstNode } = require('../support/twins.js');

const TREE = {
  file: 'some text\n',
  empty: '',
  medium: pattern(200_000),
  'dir/a': 'a',
  'dir/B': 'B',
  'dir/é😀': 'accents',
  'dir/sub/deep/x': 'x',
  'dir/other/y': 'y',
  hollow: FOLDER,
  link: linkTo('file'),
  dirlink: linkTo('dir'),
  dangling: linkTo('nowhere'),
  loop: linkTo('loop'),
};
const LARGE = pattern(3_500_000);

describe('every call on every kind of path', () => {
  const names = [
    ...Object.keys(TREE).filter((name) => !name.includes('/')),
    'dir',
    'dir/',
    'dir/.',
    'dirlink/',
    'file/',
    'file/x',
    'missing',
    'missing/x/y',
    'n'.repeat(300),
    'd/'.repeat(2500),
    'a\0b',
  ];
  const onEach = (call) =>
    Object.assign(
      async (api, at) => {
        const outcomes = [];
        for (const name of names)
          outcomes.push(await call(api, at(name), at).catch((error) => error));
        return outcomes;
      },
      { toString: () => String(call) },
    );

  testAgainstNode(
    TREE,
    [
      (api, path) => api.access(path),
      (api, path) => api.access(path, fs.constants.X_OK),
      (api, path) => api.appendFile(path, 'more'),
      (api, path) => api.chmod(path, '750'),
      (api, path) => api.chown(path, process.getuid(), -1),
      (api, path) => api.lchown(path, -1, process.getgid()),
      (api, path, at) => api.copyFile(path, at('copy')),
      (api, path, at) => api.copyFile(at('file'), path, fs.constants.COPYFILE_EXCL),
      (api, path, at) => api.cp(path, at(`copies/${path.length}`)),
      (api, path, at) => api.cp(path, at(`copies/${path.length}`), { recursive: true }),
      (api, path, at) => api.cp(at('file'), path),
      (api, path, at) => api.cp(at('dir/sub'), path, { recursive: true }),
      (api, path, at) => api.link(path, at(`hard${path.length}`)),
      (api, path) => api.lstat(path),
      (api, path) => api.lutimes(path, 1, new Date(2500)),
      (api, path) => api.mkdir(path, 0o700),
      (api, path) => api.mkdir(path, { recursive: true }),
      (api, path) => api.mkdir(`${path}/p//q/`, { recursive: true, mode: 0o750 }),
      (api, path) => api.mkdtemp(`${path}/temp-`),
      (api, path) => api.readFile(path),
      (api, path) => api.readFile(Buffer.from(path), 'latin1'),
      (api, path) => api.readFile(path, { flag: 'a+' }),
      (api, path) => api.readdir(path),
      (api, path) => api.readdir(path, { withFileTypes: true }),
      (api, path) => api.readdir(Buffer.from(path), { withFileTypes: true, encoding: 'buffer' }),
      (api, path) => api.readdir(path, 'hex'),
      (api, path) => api.readdir(path, { recursive: true }),
      (api, path) => api.readdir(path, { recursive: true, withFileTypes: true }),
      (api, path) => api.readlink(path),
      (api, path) => api.readlink(path, 'buffer'),
      (api, path) => api.realpath(path),
      (api, path, at) => api.rename(path, at('moved')),
      (api, path) => api.rm(path),
      (api, path) => api.rm(path, { force: true }),
      (api, path) => api.rm(path, { recursive: true }),
      (api, path) => api.rmdir(path),
      (api, path) => api.stat(path),
      (api, path) => api.stat(path, { bigint: true }),
      (api, path) => api.stat(path, { throwIfNoEntry: false }),
      (api, path) =>
        api
          .statfs(path)
          .then(comparable)
          .then((volume) => [volume.constructor, Object.keys(volume), volume.type, volume.blocks]),
      (api, path) => api.symlink('target', path),
      (api, path) => api.truncate(path, 3),
      (api, path) => api.unlink(path),
      (api, path) => api.utimes(path, '10', 20.5),
      (api, path) => api.writeFile(path, 'new'),
      (api, path) => api.writeFile(path, LARGE, { flag: 'wx', mode: 0o600, flush: true }),
      (api, path) => api.writeFile(path, ['a', Buffer.from('b')]),
    ].map(onEach),
  );
});

describe('overloads and options', () => {
  testAgainstNode(TREE, [
    (api, at) => api.readFile(pathToFileURL(at('dir/é😀')), { encoding: 'utf-8' }),
    (api, at) => api.readFile(new Uint8Array(Buffer.from(at('file'))), null),
    (api, at) => api.readFile(at('file'), { buffer: Buffer.alloc(64) }),
    (api, at) => api.readFile(at('\ud800')),
    (api, at) => api.readFile(at('file'), { signal: AbortSignal.abort('why') }),
    (api, at) => api.readFile(at('medium'), { signal: new AbortController().signal }),
    (api, at) => api.writeFile(at('new'), 'aGk=', 'base64'),
    (api, at) => api.writeFile(at('new'), 'abc', 'hex'),
    (api, at) => api.writeFile(at('new'), 'é😀\ud800'.repeat(7000), 'utf16le'),
    (api, at) => api.writeFile(at('new'), '😀'.repeat(16384)),
    (api, at) => api.writeFile(at('new'), '😀'.repeat(16385)),
    (api, at) => api.writeFile(at('new'), vm.runInNewContext('new Uint16Array([1, 2, 300])')),
    (api, at) => api.writeFile(at('new'), Readable.from([LARGE, 'end'])),
    (api, at) => api.writeFile(at('new'), ['fine', 42]),
    (api, at) =>
      api.writeFile(
        at('new'),
        (async function* () {
          yield 'start';
          throw new Error('broke');
        })(),
      ),
    (api, at) => api.writeFile(at('file'), 'x', { signal: AbortSignal.abort() }),
    (api, at) => api.appendFile(at('file'), LARGE),
    (api, at) => api.appendFile(at('file'), 'x', { flag: 'w' }),
    (api, at) => api.mkdtemp(Buffer.from(at('temp-')), 'buffer'),
    (api, at) => api.mkdir(at('new'), '711'),
    (api, at) => api.truncate(at('file'), -5),
    (api, at) => api.truncate(at('file')),
    (api, at) => api.symlink(Buffer.from('dir'), at('new'), 'junction'),
    (api, at) => api.realpath(at('dirlink/../link'), 'buffer'),
    (api, at) => api.realpath(`${at('dir/a')}${'/'.repeat(4200)}../B`),
    (api, at) => api.realpath(`${at('dir/sub')}${'/'.repeat(4200)}../B`),
    (api, at) => api.stat(`${at('dir')}${'/'.repeat(600)}a`),
    (api, at) => api.rename(`${at('dir')}${'/'.repeat(400)}a`, `${at()}${'/'.repeat(400)}é`),
    (api, at) => api.readFile(at('file'), { signal: Object.freeze(new AbortController().signal) }),
    (api, at) => api.readFile(at('file'), { signal: new Proxy(new AbortController().signal, {}) }),
    (api, at) =>
      api.writeFile(at('new'), 'x', { signal: Object.freeze(new AbortController().signal) }),
    (api, at) => api.readdir(`${at()}/./dir//`, { recursive: true, withFileTypes: true }),
    (api, at) => api.readdir(at('dirlink/../dir'), { recursive: true }),
    (api, at) =>
      api.cp(at('dir'), at('new'), { recursive: true, filter: (path) => !path.endsWith('a') }),
    (api, at) =>
      api
        .utimes(at('file'), 5, 6)
        .then(() => api.cp(at('file'), at('new'), { preserveTimestamps: true })),
    (api, at) => api.cp(at('file'), at('empty'), { force: false }),
    (api, at) => api.cp(at('file'), at('empty'), { force: false, errorOnExist: true }),
    (api, at) =>
      api.cp(at('dir'), at('hollow'), { recursive: true, force: false, errorOnExist: true }),
    (api, at) => api.cp(at('dir'), at('dirlink/sub/inside'), { recursive: true }),
    (api, at) => api.chmod(at('file'), 0o4755).then(() => api.cp(at('file'), at('new'))),
    (api) => api.stat(''),
    (api) => api.mkdir('', { recursive: true }),
    (api) => api.mkdir('/', { recursive: true }),
  ]);

  const letters = ['r', 'w', 'a', 'rs', 'sr', 'wx', 'xw', 'ax', 'xa', 'as', 'sa', 'rx', 'ws'];
  testAgainstNode(TREE, [
    async (api, at) => {
      const outcomes = [];
      for (const flag of [...letters, ...letters.map((base) => `${base}+`), 0, 65]) {
        for (const path of [at('file'), at(`new-${flag}`)]) {
          outcomes.push(await api.writeFile(path, String(flag), { flag }).catch((error) => error));
          outcomes.push(await api.readFile(path, { flag }).catch((error) => error));
        }
      }
      return outcomes;
    },
  ]);
});

describe('bad arguments', () => {
  testAgainstNode(TREE, [
    (api) => api.readFile(),
    (api) => api.readFile({}),
    (api) => api.stat(new URL('http://localhost/x')),
    (api, at) => api.stat(at('file'), null),
    (api, at) => api.readFile(at('file'), 'klingon'),
    (api, at) => api.readFile(at('file'), 'buffer'),
    (api, at) => api.readFile(at('file'), { signal: {} }),
    (api, at) =>
      api.readFile(at('file'), {
        get encoding() {
          throw new Error('mine');
        },
      }),
    (api, at) => api.writeFile(at('file'), 42),
    (api, at) => api.writeFile(at('file'), 'x', { flush: 1 }),
    (api, at) => api.writeFile(at('new'), 'x', { mode: '9' }),
    (api, at) => api.access(at('file'), 8),
    (api, at) => api.chmod(at('file')),
    (api, at) => api.chown(at('file'), -2, 0),
    (api, at) => api.utimes(at('file'), NaN, 0),
    (api, at) => api.truncate(at('file'), 1.5),
    (api, at) => api.mkdir(at('new'), { recursive: 1 }),
    (api, at) => api.rm(at('dir'), { recursive: undefined }),
    (api, at) => api.rm(at('dir'), { recursive: true, maxRetries: -1 }),
    (api, at) => api.cp(at('file'), at('new'), { force: undefined }),
    (api, at) => api.symlink('file', at('new'), 'soft'),
  ]);
});

describe('trees with loops, dangling links and links that leave', () => {
  const TANGLE = {
    'outside/precious': 'keep me',
    'tree/a/file': 'f',
    'tree/a/up': linkTo('..'),
    'tree/b/dangling': linkTo('gone'),
    'tree/b/slash': linkTo('gone/'),
    'tree/b/self': linkTo('self'),
    'tree/b/out': linkTo('../../outside'),
    'tree/b/outfile': linkTo('../../outside/precious'),
    'old/a/file': 'older',
    'old/a/extra': 'stays',
    'pipes/pipe': FIFO,
  };
  const oddName = (at) => Buffer.concat([Buffer.from(at('tree/')), Buffer.from([0xff, 0xfe])]);
  const withOddFolder = (at) => {
    fs.mkdirSync(oddName(at));
    fs.writeFileSync(Buffer.concat([oddName(at), Buffer.from('/in')]), 'in');
    return at;
  };
  testAgainstNode(TANGLE, [
    (api, at) => api.readdir(at('tree'), { recursive: true }),
    (api, at) => api.readdir(at('tree'), { recursive: true, withFileTypes: true }),
    (api, at) => api.rm(at('tree'), { recursive: true }),
    (api, at) => api.rm(at('tree/b/out'), { recursive: true }),
    (api, at) => api.rm(at('tree/b/out/'), { recursive: true, force: true }),
    (api, at) => api.cp(at('tree'), at('copy'), { recursive: true }),
    (api, at) => api.cp(at('tree'), at('copy'), { recursive: true, verbatimSymlinks: true }),
    (api, at) => api.cp(at('tree'), at('old'), { recursive: true }),
    (api, at) => api.cp(at('tree'), at('old'), { recursive: true, force: false }),
    (api, at) => api.cp(at('pipes'), at('old'), { recursive: true }),
    (api, at) => api.readdir(withOddFolder(at)('tree'), { recursive: true }),
    (api, at) => api.readdir(withOddFolder(at)('tree'), 'buffer'),
    (api, at) => api.readdir(withOddFolder(at)('tree'), 'latin1'),
    (api, at) => api.readdir(withOddFolder(at)('tree'), 'utf16le'),
    (api, at) => api.rm(withOddFolder(at)('tree'), { recursive: true }),
  ]);
  testAgainstNode(Object.fromEntries(times(700, (n) => [`${n}`.padEnd(200, 'x'), ''])), [
    (api, at) => api.readdir(at(), { withFileTypes: true }),
  ]);
});

test.each([undefined, { bigint: true }])(
  'stat(%p) has every field and the class of Node',
  async (options) => {
    const path = scratch({ file: 'x' })('file');
    const [ours, theirs] = [
      await batchfs.stat(path, options),
      await fs.promises.stat(path, options),
    ];
    expect(comparable(ours)).toStrictEqual(comparable(theirs));
    expect(Object.getPrototypeOf(ours)).toBe(Object.getPrototypeOf(theirs));
    const timesOf = (stats) => [stats.mtime, globalThis.Temporal && String(stats.mtimeInstant)];
    expect(timesOf(ours)).toEqual(timesOf(theirs));
  },
);

test('a walk of 5,000 folders has the entries and the order of Node', async () => {
  const root = scratch(Object.fromEntries(times(5000, (n) => [`${n}/file`, ''])))();
  const expected = await fs.promises.readdir(root, { recursive: true });
  expect(await batchfs.readdir(root, { recursive: true })).toEqual(expected);
});

test('every function has the name and length of its original', () => {
  const shape = (api) =>
    Object.keys(fs.promises).map((key) => [key, api[key].name, api[key].length]);
  expect(shape(batchfs)).toEqual(shape(fs.promises));
});

test('an abort during a call rejects with the reason as its cause', async () => {
  const at = scratch({ file: LARGE });
  const controller = new AbortController();
  const { signal } = controller;
  const calls = [
    batchfs.readFile(at('file'), { signal }),
    batchfs.writeFile(at('new'), LARGE, { signal }),
  ];
  controller.abort('enough');
  for (const { reason } of await Promise.allSettled(calls)) {
    expect(reason).toMatchObject({ name: 'AbortError', code: 'ABORT_ERR', cause: 'enough' });
  }
});
