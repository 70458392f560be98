// Folders that are moved, replaced or covered while a job is at work in them.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');

const { inChild } = require('../support/child.js');
const { injector } = require('../support/inject.js');
const { IS_PORTABLE } = require('../support/portable.js');
const { FIFO, FOLDER, scratch, times } = require('../support/scratch.js');

const traced = injector();
const { under } = traced;
const files = (folder, count, content) =>
  Object.fromEntries(times(count, (n) => [`${folder}/${n}`, content]));
const textsIn = (folder) =>
  fs.readdirSync(folder).map((name) => fs.readFileSync(`${folder}/${name}`, 'utf8'));

/** Runs `job` in `here`, and has the tracer move a folder before its nth system call. */
const moving = (at, job, nth, [folder, aside, other], env) =>
  inChild(
    async ({ batchfs, codeOf, fs, stopInjecting, times, assert, base, job, rule }) => {
      batchfs.configure({ threads: 2, maxThreads: 2 });
      await batchfs.statMany(['/']);
      fs.existsSync(`/inject/watch ${base}`);
      fs.existsSync(`/inject/move ${rule}`);
      const code = await codeOf(eval(job)(batchfs, times));
      assert(stopInjecting(`${base}.log`).includes('moved'));
      return code;
    },
    {
      base: at(),
      job: String(job),
      rule: [nth, ...[folder, aside, other].map((name) => (name ? at(name) : '-'))].join(' '),
    },
    { cwd: at('here'), under, env },
  );

traced.test('cp stays in its working folder when another takes that name', async () => {
  const at = scratch({
    ...files('here/src', 300, 'new'),
    ...files('other/src', 300, 'foreign'),
    ...files('other/dst', 300, 'kept'),
  });
  const copy = (b) => b.cp('src', 'dst', { recursive: true });
  expect(await moving(at, copy, 500, ['here', 'aside', 'other'])).toBe('ok');
  expect([textsIn(at('aside/dst')), textsIn(at('here/dst'))]).toEqual([
    times(300, () => 'new'),
    times(300, () => 'kept'),
  ]);
});

traced.test('rm stops within a step in a folder that has been moved out of its tree', async () => {
  const at = scratch(files('here/tree/keep', 600, ''));
  const remove = (b) => b.rm('tree', { recursive: true });
  expect(await moving(at, remove, 100, ['here/tree/keep', 'aside'])).toBe('ok');
  expect(fs.readdirSync(at('aside')).length).toBeGreaterThanOrEqual(600 - 100 - 2 * 32);
  expect(fs.readdirSync(at('here'))).toEqual([]);
});

describe.each(['native', 'node'])('on the %s back end, a batch', (BATCHFS_BACKEND) => {
  const write = (b, times) =>
    b.writeBatch(
      times(600, (n) => ({ path: `out/${n}`, data: 'x' })),
      { mkdir: true },
    );
  const countIn = (at, name) => fs.readdirSync(at(name)).length;

  // The portable variant cannot tell where an open file has gone.
  (IS_PORTABLE ? test.skip : traced.test).each([
    ['an atomic write', (b) => b.writeBatch([{ path: 'out/file', data: 'new' }], { atomic: true })],
    ['a copy', (b) => b.copyMany([{ from: 'source', to: 'out/file' }])],
  ])('leaves no temporary file of %s in a folder that has moved', async (_, replace) => {
    for (let nth = 1; nth <= 10; nth++) {
      const at = scratch({ 'here/out/file': 'old', 'here/source': 'new' });
      expect(await moving(at, replace, nth, ['here/out', 'aside'], { BATCHFS_BACKEND })).toBe(
        'ENOENT',
      );
      expect([nth, textsIn(at('aside'))]).toEqual([nth, ['old']]);
    }
  });

  traced.test('writes into the folder that has the name by then', async () => {
    const at = scratch({ 'here/out': FOLDER, other: FOLDER });
    expect(await moving(at, write, 150, ['here/out', 'aside', 'other'], { BATCHFS_BACKEND })).toBe(
      'ok',
    );
    expect(countIn(at, 'aside') + countIn(at, 'here/out')).toBe(600);
    expect(countIn(at, 'aside')).toBeLessThan(150);
  });

  traced.test('makes a folder again that has been removed', async () => {
    const at = scratch({ 'here/out': FOLDER });
    expect(await moving(at, write, 150, ['here/out'], { BATCHFS_BACKEND })).toBe('ok');
    expect(countIn(at, 'here/out')).toBeGreaterThan(450);
  });

  traced.test('leaves the folder alone that has taken the name of its working folder', async () => {
    const at = scratch({ 'here/out': FOLDER, 'other/out': FOLDER });
    expect(await moving(at, write, 150, ['here', 'aside', 'other'], { BATCHFS_BACKEND })).toBe(
      'ok',
    );
    expect(countIn(at, 'here/out')).toBeLessThanOrEqual(BATCHFS_BACKEND === 'native' ? 0 : 64);
    expect(countIn(at, 'aside/out') + countIn(at, 'here/out')).toBe(600);
  });
});

const canMount = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', '/mnt']).status === 0;

(canMount ? test : test.skip)(
  'a file system that is mounted over the working folder is not it',
  async () => {
    const at = scratch({ 't/real': 'real', 's/file': 'real' });
    const results = await inChild(
      async ({ batchfs, fs, top }) => {
        require('node:child_process').execFileSync('mount', ['-t', 'tmpfs', 'none', top]);
        for (const name of ['t', 's']) {
          fs.mkdirSync(`${top}/${name}`);
          fs.writeFileSync(`${top}/${name}/file`, 'mounted');
        }
        await batchfs.rm('t', { recursive: true });
        await batchfs.cp('s', 'copy', { recursive: true });
        await batchfs.writeBatch([{ path: 'written', data: '' }]);
        return [
          await batchfs.readBatch(['copy/file'], 'utf8'),
          await batchfs.walk(top, { relative: true }),
        ];
      },
      { top: at() },
      { cwd: at(), under: ['unshare', '-rm'] },
    );
    expect(results).toEqual([['real'], ['s/file', 't/file']]);
    expect(fs.readdirSync(at())).toEqual(['copy', 's', 'written']);
  },
);

test('cp gives a read-only folder its mode only once all is in it', async () => {
  const at = scratch({ 'from/locked/in/file': 'x', 'from/locked/file': 'y', to: FOLDER });
  fs.chmodSync(at('to'), 0o777);
  for (const name of ['from/locked', 'from']) fs.chmodSync(at(name), 0o555);
  await inChild(
    async ({ batchfs }) => {
      await batchfs.stat('.');
      if (process.getuid() === 0) process.setuid(65534);
      await batchfs.cp('from', 'to/copy', { recursive: true });
    },
    {},
    { cwd: at() },
  );
  const folders = ['to/copy', 'to/copy/locked'].map(at);
  const modes = folders.map((path) => fs.statSync(path).mode & 0o777);
  for (const path of [...folders, at('from'), at('from/locked')]) fs.chmodSync(path, 0o755);
  expect([modes, textsIn(at('to/copy/locked/in'))]).toEqual([[0o555, 0o555], ['x']]);
});

test('one thread needs four free descriptors for rm and readdir of a relative path, and five for cp', async () => {
  const codes = await inChild(
    async ({ batchfs, codeOf, fs, listTree }) => {
      batchfs.configure({ threads: 1, maxThreads: 1 });
      await batchfs.stat('.');
      const taken = [];
      try {
        for (;;) taken.push(fs.openSync('fifo', 'r+'));
      } catch {
        taken.splice(-4).forEach((fd) => fs.closeSync(fd));
      }
      const options = { recursive: true };
      fs.closeSync(taken.pop());
      const codes = [await codeOf(batchfs.cp('a', 'b', options))];
      taken.push(fs.openSync('fifo', 'r+'));
      codes.push(await codeOf(listTree('b')), await codeOf(batchfs.rm('b', options)));
      taken.forEach((fd) => fs.closeSync(fd));
      return codes;
    },
    {},
    {
      cwd: scratch({ fifo: FIFO, ...files('a/b/c/d', 40, ''), ...files('a/e', 10, '') })(),
      ulimit: '-n 64',
    },
  );
  expect(codes).toEqual(['ok', 'ok', 'ok']);
});
