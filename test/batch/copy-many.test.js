const fs = require('node:fs');

const batchfs = require('../..');
const { inChild } = require('../support/child.js');
const { snapshot } = require('../support/outcome.js');
const { FIFO, FOLDER, linkTo, pattern, scratch, times } = require('../support/scratch.js');

const TYPES = ['file', 'directory', 'symlink'];
const pairs = (...list) => list.map(([from, to]) => ({ from, to }));
const codes = (results) => results.map(({ reason }) => reason?.code ?? 'ok');
const text = (path) => fs.readFileSync(path, 'utf8');

describe.each([
  ['copyMany', batchfs.copyMany],
  ['copyManySync', async (...args) => batchfs.copyManySync(...args)],
])('%s', (_, copyMany) => {
  test.each(['as they come', 'in reverse'])(
    'copies what walk gives %s, with modes and times, twice over',
    async (order) => {
      const at = scratch({
        ...Object.fromEntries(times(150, (n) => [`from/${n % 7}/${n % 3}/${n}`, `${n}`])),
        'from/large': pattern(700_000),
        'from/empty': '',
        'from/hollow': FOLDER,
        'from/link': linkTo('../nowhere/'),
      });
      fs.chmodSync(at('from/large'), 0o2751);
      fs.chmodSync(at('from/empty'), 0o666);
      fs.chmodSync(at('from/3'), 0o1777);
      fs.utimesSync(at('from/large'), 1, 123456789.25);
      fs.utimesSync(at('from/empty'), 1, new Date(-2000));
      fs.lutimesSync(at('from/link'), 1, 7);
      const names = await batchfs.walk(at('from'), { types: TYPES, relative: true });
      if (order === 'in reverse') names.reverse();
      const items = names.map((name) => ({ from: `from/${name}`, to: `to/${name}` }));
      fs.mkdirSync(at('to'));
      for (let round = 0; round < 2; round++) {
        const onProgress = jest.fn();
        expect(await copyMany(items, { cwd: at(), preserveTimestamps: true, onProgress })).toBe(
          undefined,
        );
        expect(snapshot(at('to'))).toEqual(snapshot(at('from')));
        expect(onProgress).toHaveBeenLastCalledWith(items.length, items.length);
      }
    },
  );

  test('makes missing folders only if asked, enters no folder, and keeps no times unless asked', async () => {
    const at = scratch({ 'folder/file': 'x' });
    fs.utimesSync(at('folder/file'), 1, 1);
    const items = pairs(['folder/file', 'a/b/file'], ['folder', 'c/d']);
    expect(codes(await copyMany(items, { cwd: at(), settle: true }))).toEqual(['ENOENT', 'ENOENT']);
    await copyMany(items, { cwd: at(), mkdir: true });
    expect([text(at('a/b/file')), fs.readdirSync(at('c/d'))]).toEqual(['x', []]);
    expect(fs.statSync(at('a/b/file')).mtimeMs).toBeGreaterThan(1e12);
  });

  test('replaces a file or a link, and never writes through one', async () => {
    const at = scratch({
      file: 'new',
      folder: FOLDER,
      link: linkTo('file'),
      victim: 'kept',
      'outside/kept': '',
      a: linkTo('victim'),
      b: linkTo('outside'),
      c: 'old',
      d: linkTo('broken'),
      e: linkTo('outside'),
    });
    fs.linkSync(at('victim'), at('hard'));
    fs.chmodSync(at('folder'), 0o700);
    const items = pairs(
      ['file', 'a'],
      ['folder', 'b'],
      ['file', 'b/in'],
      ['link', 'c'],
      ['file', 'd'],
      ['file', 'hard'],
      ['folder', 'e/'],
    );
    await copyMany(items, { cwd: at() });
    expect(['a', 'b/in', 'd', 'hard', 'victim'].map(at).map(text)).toEqual([
      'new',
      'new',
      'new',
      'new',
      'kept',
    ]);
    expect([
      fs.readlinkSync(at('c')),
      fs.readdirSync(at('outside')),
      fs.existsSync(at('broken')),
    ]).toEqual(['file', ['kept'], false]);
    expect([fs.lstatSync(at('e')).isDirectory(), fs.statSync(at('outside')).mode & 0o777]).toEqual([
      true,
      0o755,
    ]);
  });

  test('an item that is refused leaves everything as it was', async () => {
    const at = scratch({
      file: 'x',
      old: 'old',
      'folder/in': '',
      link: linkTo('file'),
      fifo: FIFO,
    });
    fs.linkSync(at('file'), at('hard'));
    const before = snapshot(at());
    const refused = [
      ['missing', 'old', 'ENOENT'],
      ['file', 'file', 'EINVAL'],
      ['file', './file', 'EINVAL'],
      ['file', 'hard', 'EINVAL'],
      ['link', 'link', 'EINVAL'],
      ['link', 'file', 'EINVAL'],
      ['folder', 'folder', 'EINVAL'],
      ['file', 'folder', 'EISDIR'],
      ['link', 'folder', 'EISDIR'],
      ['fifo', 'old', 'EINVAL'],
      ['file', 'fifo', 'EINVAL'],
      ['folder', 'fifo', 'EINVAL'],
      ['file', 'old/in', 'ENOTDIR'],
      ['file', '', 'ENOENT'],
    ];
    const results = await copyMany(pairs(...refused), { cwd: at(), settle: true, mkdir: true });
    expect(results.map(({ reason }) => [reason?.path, reason?.dest, reason?.code])).toEqual(
      refused,
    );
    expect(results[0].reason).toMatchObject({
      index: 0,
      syscall: 'copyfile',
      message: "ENOENT: no such file or directory, copyfile 'missing' -> 'old'",
    });
    const taken = pairs(['file', 'old'], ['link', 'old'], ['folder', 'old'], ['old', 'link']);
    expect(codes(await copyMany(taken, { cwd: at(), settle: true, force: false }))).toEqual(
      times(4, () => 'EEXIST'),
    );
    expect(snapshot(at())).toEqual(before);
  });

  test('a folder that exists gets the new mode only with force', async () => {
    const at = scratch({ 'open/file': 'x', closed: FOLDER });
    fs.chmodSync(at('open'), 0o555);
    fs.chmodSync(at('closed'), 0o700);
    const modes = [];
    for (const force of [false, true]) {
      await copyMany(pairs(['open', 'closed'], ['open/file', 'closed/file']), { cwd: at(), force });
      modes.push(fs.statSync(at('closed')).mode & 0o777);
    }
    for (const name of ['open', 'closed']) fs.chmodSync(at(name), 0o755);
    expect(modes).toEqual([0o700, 0o555]);
  });

  test('folders whose names are not UTF-8 are told apart', async () => {
    const at = scratch({ 'from/file': 'x' });
    fs.chmodSync(at('from'), 0o555);
    const bytes = (name) => Buffer.from(at(name), 'latin1');
    const names = ['\xe8', '\xe9'];
    await copyMany(
      names.flatMap((name) =>
        pairs([at('from'), bytes(name)], [at('from/file'), bytes(`${name}/file`)]),
      ),
    );
    const modes = names.map((name) => fs.statSync(bytes(name)).mode & 0o777);
    for (const name of [...names, 'from']) fs.chmodSync(bytes(name), 0o755);
    expect(modes).toEqual([0o555, 0o555]);
  });

  test('items with the same `to` are applied in order', async () => {
    const at = scratch(Object.fromEntries(times(60, (n) => [n, `${n}`])));
    await copyMany(times(60, (n) => ({ from: at(n), to: at(`${n % 2 ? './' : ''}to${n % 3}`) })));
    expect(['to0', 'to1', 'to2'].map(at).map(text)).toEqual(['57', '58', '59']);
  });

  test.each([
    [[{ from: 'a', to: 'b' }, { from: 'a' }], {}, /"items\[1]\.to" must be a string/],
    [['a'], {}, /"items\[0]" must be an object/],
    [[{ from: 'a', to: 'b' }], { force: 'yes' }, /"options.force" must be a boolean/],
    [[{ from: 'a', to: 'b' }], { cwd: 5 }, /"options.cwd" must be a string/],
  ])('refuses %j with %j before any I/O', async (items, options, message) => {
    const at = scratch({ a: '' });
    await expect(copyMany(items, { cwd: at(), ...options })).rejects.toThrow(message);
    expect(fs.readdirSync(at())).toEqual(['a']);
  });
});

test('not as root, read-only folders are filled and filled again, and an unreadable file replaces nothing', async () => {
  const at = scratch({ 'from/in/file': 'x', secret: 'x', out: FOLDER });
  fs.chmodSync(at('out'), 0o777);
  fs.chmodSync(at('secret'), 0);
  fs.chmodSync(at('from/in/file'), 0o444);
  const folders = ['from/in', 'from'];
  for (const name of folders) fs.chmodSync(at(name), 0o555);
  const code = await inChild(
    async ({ batchfs, codeOf, fs }) => {
      await batchfs.copyMany([]);
      if (process.getuid() === 0) process.setuid(65534);
      const items = ['from', 'from/in', 'from/in/file'].map((from) => ({
        from,
        to: `out/${from}`,
      }));
      await batchfs.copyMany(items);
      await batchfs.copyMany(items);
      fs.writeFileSync('out/old', 'old');
      return await codeOf(batchfs.copyMany([{ from: 'secret', to: 'out/old' }]));
    },
    {},
    { cwd: at() },
  );
  const modes = [...folders, 'from/in/file'].map(
    (name) => fs.statSync(at(`out/${name}`)).mode & 0o777,
  );
  for (const name of folders)
    for (const top of ['.', 'out']) fs.chmodSync(at(`${top}/${name}`), 0o755);
  expect([code, modes, text(at('out/old')), fs.readdirSync(at('out'))]).toEqual([
    'EACCES',
    [0o555, 0o555, 0o444],
    'old',
    ['from', 'old'],
  ]);
});
