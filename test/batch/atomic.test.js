// What an atomic write keeps of its target. Only root can make another user's files.
const fs = require('node:fs');

const { inChild } = require('../support/child.js');
const { scratch } = require('../support/scratch.js');

const [WRITER, OTHER, SHARED] = [65534, 4242, 4343];
const asRoot = process.getuid() === 0 ? test : test.skip;

async function replace({
  uid = WRITER,
  gid = WRITER,
  mode = 0o644,
  folderMode = 0o777,
  by = WRITER,
}) {
  const at = scratch({ 'dir/file': 'old' });
  fs.chownSync(at('dir/file'), uid, gid);
  fs.chmodSync(at('dir/file'), mode);
  fs.chmodSync(at('dir'), folderMode);
  const code = await inChild(
    async ({ batchfs, by, codeOf, group }) => {
      batchfs.poolStatus(); // Loads the addon, which that user may not be able to read.
      process.setgroups([group]);
      process.setgid(by);
      process.setuid(by);
      return codeOf(
        batchfs.writeBatch([{ path: 'dir/file', data: 'new' }], { atomic: true, flush: true }),
      );
    },
    { by, group: SHARED },
    { cwd: at() },
  );
  const stats = fs.statSync(at('dir/file'));
  expect(fs.readdirSync(at('dir'))).toEqual(['file']);
  const text = fs.readFileSync(at('dir/file'), 'utf8');
  return { code, text, uid: stats.uid, gid: stats.gid, mode: stats.mode & 0o7777 };
}

asRoot(
  "another user's file keeps a group that the writer is in, and only that set-id bit",
  async () => {
    expect(await replace({ uid: OTHER, gid: SHARED, mode: 0o6775 })).toEqual({
      code: 'ok',
      text: 'new',
      uid: WRITER,
      gid: SHARED,
      mode: 0o2775,
    });
  },
);

asRoot('root keeps the owner, and with it the set-id bits', async () => {
  const old = { uid: OTHER, gid: OTHER, mode: 0o6755 };
  expect(await replace({ ...old, by: 0 })).toMatchObject(old);
});

asRoot('a read-only file is replaced, and stays read-only', async () => {
  expect(await replace({ mode: 0o444 })).toMatchObject({ text: 'new', mode: 0o444 });
});

asRoot(
  'in a folder that cannot be read, a rejection means that the old content is there',
  async () => {
    const { code, text } = await replace({ folderMode: 0o333 });
    expect(['ok new', 'EACCES old']).toContain(`${code} ${text}`);
  },
);
