// Every other pooled call, and every file size: batchfs's worst cases. One at a time unless marked.
const assert = require('node:assert');
const fs = require('node:fs');

const { answer, askOnce, timed } = require('../harness/child.js');
const { fixture } = require('../harness/fixtures.js');
const { median } = require('../harness/numbers.js');
const { KIB, MIB } = require('../workloads.js');

const SIZES = {
  '0 B': 0,
  '4 KiB': 4 * KIB,
  '100 KiB': 100 * KIB,
  '300 KiB': 300 * KIB,
  '1 MiB': MIB,
  '16 MiB': 16 * MIB,
  '256 MiB': 256 * MIB,
};

const WIDTH = 64;
const WIDE_SIZES = ['4 KiB', '100 KiB', '300 KiB', '1 MiB'];

/** Each leaves things as it found them, and returns something for the two sides to agree on. */
const CALLS = {
  access: (api) => api.access('file'),
  'appendFile, truncate': (api) =>
    api.appendFile('file', 'x').then(() => api.truncate('file', 4 * KIB)),
  chmod: (api) => api.chmod('file', 0o644),
  'chown, lchown': (api) => api.chown('file', -1, -1).then(() => api.lchown('file', -1, -1)),
  copyFile: (api) => api.copyFile('file', 'copy'),
  'cp, rm of a file': (api) => api.cp('file', 'new').then(() => api.rm('new')),
  'link, unlink': (api) => api.link('file', 'new').then(() => api.unlink('new')),
  lstat: async (api) => (await api.lstat('link')).size,
  'mkdir, rmdir': (api) => api.mkdir('new').then(() => api.rmdir('new')),
  'mkdtemp, rmdir': (api) => api.mkdtemp('temp').then(api.rmdir),
  readdir: (api) => api.readdir('d0'),
  readlink: (api) => api.readlink('link'),
  realpath: (api) => api.realpath('link'),
  rename: (api) => api.rename('file', 'file'),
  'stat, failing': (api) => api.stat('missing').catch(({ code }) => code),
  statfs: async (api) => (await api.statfs('.')).type,
  'symlink, unlink': (api) => api.symlink('file', 'new').then(() => api.unlink('new')),
  'utimes, lutimes': (api) => api.utimes('file', 1, 1).then(() => api.lutimes('file', 1, 1)),
  'handle.stat': async (_, handle) => (await handle.stat()).size,
  'handle.sync, datasync': (_, handle) => handle.sync().then(() => handle.datasync()),
};

/** `inspect` sees each side's result before the other side runs. The two must agree on its answer. */
async function ratio(sides, repeat, run, inspect = (result) => result) {
  const samples = [[], []];
  for (let round = -1; round < 8; round++) {
    const answers = [];
    // Whoever goes first pays for the other's garbage and for the check, so they take turns.
    for (const index of round % 2 === 0 ? [0, 1] : [1, 0]) {
      const { api, handle } = sides[index];
      const { result, ms } = await timed(async () => {
        for (let left = repeat; left > 1; left--) await run(api, handle);
        return await run(api, handle);
      });
      answers.push(inspect(result));
      if (round >= 0) samples[index].push(ms);
    }
    assert.deepEqual(...answers);
  }
  return median(samples[1]) / median(samples[0]);
}

// Each check spoils what it has checked, so that the next side has to do the work again.
function isData(bytes, data) {
  assert(data.equals(bytes));
  bytes.subarray(0, 1).fill(0);
}

function holdsData(path, data) {
  assert(data.equals(fs.readFileSync(path)));
  fs.writeFileSync(path, '?', { flag: 'r+' });
}

async function measureSize(sides, name, size) {
  const data = Buffer.alloc(size, 'batchfs');
  const repeat = Math.max(Math.min(Math.floor((32 * MIB) / size), 200), 1);
  const written = (path) => () => holdsData(path, data);
  const ratios = {};
  const time = async (call, run, inspect) => {
    ratios[`${call}, ${name}`] = await ratio(sides, repeat, run, inspect);
  };

  await time('writeFile', (api) => api.writeFile('sized', data), written('sized'));
  if (size <= 16 * MIB) {
    const text = String(data);
    await time('writeFile of text', (api) => api.writeFile('sized', text), written('sized'));
  }
  fs.writeFileSync('sized', data);
  await time(
    'readFile',
    (api) => api.readFile('sized'),
    (bytes) => isData(bytes, data),
  );
  fs.rmSync('sized');
  if (size === 0 || size > MIB) return ratios;

  await time('handle.write', (_, handle) => handle.write(data, 0, size, 0), written('file'));
  fs.writeFileSync('file', data);
  const target = Buffer.alloc(size);
  await time(
    'handle.read',
    (_, handle) => handle.read(target, 0, size, 0),
    () => isData(target, data),
  );
  return ratios;
}

/** Each of the calls has a file and a buffer of its own. */
async function measureWide(apis, name, size) {
  const lanes = Array.from({ length: WIDTH }, (_, lane) => ({
    path: `wide${lane}`,
    data: Buffer.alloc(size, `lane ${lane}`),
    target: Buffer.alloc(size),
  }));
  const fillFiles = () => lanes.forEach(({ path, data }) => fs.writeFileSync(path, data));
  fillFiles();
  const sides = [];
  for (const api of apis) {
    sides.push({ api, handle: await Promise.all(lanes.map(({ path }) => api.open(path, 'r+'))) });
  }
  const repeat = Math.min(Math.ceil((32 * MIB) / size / WIDTH), 20);
  const ratios = {};
  const time = async (call, run, check) => {
    const runAll = (api, handles) =>
      Promise.all(lanes.map((lane, n) => run(api, handles[n], lane)));
    const checkAll = (results) => lanes.forEach((lane, n) => check(lane, results[n]));
    ratios[`${call}, ${name}, ${WIDTH} at once`] = await ratio(sides, repeat, runAll, checkAll);
  };
  const isWritten = ({ path, data }) => holdsData(path, data);

  await time('writeFile', (api, _, { path, data }) => api.writeFile(path, data), isWritten);
  await time('handle.write', (_, handle, { data }) => handle.write(data, 0, size, 0), isWritten);
  fillFiles();
  await time(
    'readFile',
    (api, _, { path }) => api.readFile(path),
    ({ data }, bytes) => isData(bytes, data),
  );
  await time(
    'handle.read',
    (_, handle, { target }) => handle.read(target, 0, size, 0),
    ({ data, target }) => isData(target, data),
  );
  for (const handle of sides.flatMap((side) => side.handle)) await handle.close();
  for (const { path } of lanes) fs.rmSync(path);
  return ratios;
}

/** Node's time over ours. */
async function measure({ folder }) {
  process.chdir(folder);
  fs.writeFileSync('file', Buffer.alloc(4 * KIB));
  fs.rmSync('link', { force: true });
  fs.symlinkSync('file', 'link');
  const sides = [];
  for (const api of [require('../..'), fs.promises])
    sides.push({ api, handle: await api.open('file', 'r+') });

  const ratios = {};
  for (const [name, run] of Object.entries(CALLS)) ratios[name] = await ratio(sides, 300, run);
  for (const [name, size] of Object.entries(SIZES)) {
    Object.assign(ratios, await measureSize(sides, name, size));
  }
  const apis = sides.map(({ api }) => api);
  for (const name of WIDE_SIZES) Object.assign(ratios, await measureWide(apis, name, SIZES[name]));
  return ratios;
}

if (require.main === module) answer((input) => () => measure(input));

module.exports = async () => {
  const { folder } = fixture({ count: 20, size: 1 });
  return {
    'Node 24': await askOnce('Node 24', __filename, { folder }),
    'Node 26': await askOnce('Node 26', __filename, { folder }),
  };
};
