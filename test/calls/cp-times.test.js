// Which times `preserveTimestamps` keeps, and how it rounds them, differs between Node's releases.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');

const batchfs = require('../..');
const { inChild } = require('../support/child.js');
const { FOLDER, linkTo, scratch } = require('../support/scratch.js');

const TREE = {
  'from/file': 'x',
  'from/empty': '',
  'from/locked': 'x',
  'from/owned': 'x',
  'from/in/deep/file': 'x',
  'from/ancient': 'x',
  'from/link': linkTo('file'),
  'from/odd/\ufffd': 'x',
  'old/file': 'old',
  'old/in/kept': '',
};

async function copied(api, [from, to, options]) {
  const at = scratch(TREE);
  const names = fs.readdirSync(at('from'), { recursive: true });
  fs.chmodSync(at('from/locked'), 0o444);
  if (process.getuid() === 0) fs.chownSync(at('from/owned'), 123, 456);
  fs.chmodSync(at('from/owned'), 0o6755);
  for (const [n, name] of ['', ...names].entries()) {
    const modified =
      name === 'ancient' ? '@-1000.25' : `@${1_000_000 + n}.${123_456_789 + n * 100_000}`;
    execFileSync('touch', ['-h', '-m', '-d', modified, at(`from/${name}`)]);
  }
  const { submitted } = batchfs.poolStatus();
  await api.cp(at(from), at(to), options);
  expect(batchfs.poolStatus().submitted > submitted).toBe(api === batchfs);
  const below = from === 'from' ? fs.readdirSync(at(to), { recursive: true }).sort() : [];
  return [at(to), ...below.map((name) => at(`${to}/${name}`))].map((path) => {
    const { mode, uid, gid, mtimeNs } = fs.lstatSync(path, { bigint: true });
    return [
      path.slice(at().length),
      `${mode} ${uid} ${gid}`,
      mtimeNs < 1e18 ? `${mtimeNs}` : 'now',
    ];
  });
}

test.each([
  ['from/file', 'new', { preserveTimestamps: true }],
  ['from/locked', 'old/file', { preserveTimestamps: true }],
  ['from', 'new', { preserveTimestamps: true, recursive: true }],
  ['from', 'old', { preserveTimestamps: true, recursive: true }],
  ['from', 'old', { preserveTimestamps: true, recursive: true, force: false }],
  ['from', 'old', { recursive: true }],
  ['from', 'new', { recursive: true, mode: fs.constants.COPYFILE_FICLONE }],
])(
  "cp of %s to %s with %j runs on the pool, with Node's times, modes and owners",
  async (...call) => {
    expect(await copied(batchfs, call)).toEqual(await copied(fs.promises, call));
  },
);

test('cp keeps times in a folder that may be written to but not read', async () => {
  const at = scratch({ 'from/file': 'x', out: FOLDER });
  fs.chmodSync(at('out'), 0o777);
  fs.utimesSync(at('from'), 5, 5);
  const [theirs, ours] = await inChild(
    async ({ batchfs, fs }) => {
      await batchfs.stat('.');
      if (process.getuid() === 0) process.setuid(65534);
      const kept = [];
      for (const api of [fs.promises, batchfs]) {
        const to = `out/${kept.length}`;
        fs.mkdirSync(to, 0o300);
        await api.cp('from', to, { recursive: true, preserveTimestamps: true });
        kept.push(fs.statSync(to).mtimeMs === 5000);
        fs.chmodSync(to, 0o700);
      }
      return kept;
    },
    {},
    { cwd: at() },
  );
  expect(ours).toBe(theirs);
});
