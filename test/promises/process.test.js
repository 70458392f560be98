// Parts of the drop-in that need a process of their own.
const fs = require('node:fs');

const { inChild, ROOT, runNode } = require('../support/child.js');
const { FIFO, linkTo, pattern, scratch } = require('../support/scratch.js');

const blockedTree = () =>
  scratch({
    fifo: FIFO,
    file: 'text',
    large: pattern(3e6),
    'dir/sub/x': 'x',
    'dir/l': linkTo('sub'),
  });

test("every pooled call finishes while libuv's pool is blocked", async () => {
  const finished = await inChild(
    async ({ batchfs: b, blockLibuv, codeOf }) => {
      const handle = await b.open('file', 'r+');
      const unblock = blockLibuv('fifo');
      const calls = [
        () => b.access('file'),
        () => b.appendFile('new', 'x'),
        () => b.chmod('new', 0o600),
        () => b.chown('new', -1, -1),
        () => b.lchown('new', -1, -1),
        () => b.copyFile('file', 'copy'),
        () => b.cp('dir', 'to/dir', { recursive: true }),
        () => b.cp('file', 'copy'),
        () => b.link('file', 'hard'),
        () => b.lstat('file'),
        () => b.lutimes('file', 1, 1),
        () => b.utimes('file', new Date(), 1),
        () => b.mkdir('m/n', { recursive: true }),
        () => b.mkdtemp('t'),
        () => b.readFile('large'),
        () => b.readdir('.', { recursive: true }),
        () => b.readlink('dir/l'),
        () => b.realpath('dir/l'),
        () => b.rename('copy', 'moved'),
        () => b.rm('to', { recursive: true }),
        () => b.rmdir('m/n'),
        () => b.stat('file', { bigint: true }),
        () => b.statfs('.'),
        () => b.symlink('file', 'soft'),
        () => b.truncate('moved'),
        () => b.unlink('moved'),
        () => b.writeFile('new', Buffer.alloc(3e6)),
        () => b.writeFile('new', ['a', 'b']),
        () => handle.read(),
        () => handle.write('x'),
        () => handle.readv([Buffer.alloc(1)]),
        () => handle.writev([Buffer.alloc(1)]),
        () => handle.readFile(),
        () => handle.writeFile('x'),
        () => handle.appendFile('x'),
        () => handle.stat(),
        () => handle.truncate(),
        () => handle.sync(),
        () => handle.datasync(),
        () => b.readBatch(['file']),
        () => b.statMany(['file']),
        () => b.writeBatch([{ path: 'w/x', data: '' }], { atomic: true, mkdir: true, flush: true }),
      ];
      const codes = new Set();
      for (const call of calls) codes.add(await codeOf(call()));
      await unblock();
      await handle.close();
      return [...codes];
    },
    {},
    { cwd: blockedTree()() },
  );
  expect(finished).toEqual(['ok']);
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
    { cwd: blockedTree()() },
  );
  expect(moved).toEqual([0, 3e6, 'text']);
});

describe('batchfs/register', () => {
  const program = `
    import fs from 'node:fs';
    import promises, { readFile, cp, rm } from 'node:fs/promises';
    import { poolStatus } from 'batchfs';
    const before = poolStatus().submitted;
    await Promise.all([readFile('file'), promises.stat('file'), fs.promises.access('file')]);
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
      expect(JSON.parse(stdout)).toEqual([3, ['ERR_FS_EISDIR', 'ERR_INVALID_ARG_TYPE'], true]);
    },
  );
});
