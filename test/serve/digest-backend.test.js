// The back end's own half of `etag: 'content'`, below every adapter.
const { createHash } = require('node:crypto');
const fs = require('node:fs');

const { bytesOf, closeAsset, openAsset } = require('../support/asset.js');
const { inChild, startBody } = require('../support/child.js');
const { FIFO, FOLDER, pattern, scratch, times } = require('../support/scratch.js');

const MIB = 1024 * 1024;
const support = require.resolve('../support/asset.js');
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('base64url');
const PREFETCHES = [undefined, () => undefined, (size) => Buffer.alloc(size + 100)];

async function digestOf(path, prefetch) {
  const asset = await openAsset(path, prefetch, { digest: true });
  await closeAsset(asset);
  return asset.digest;
}

/** Makes every file seem to have been changed a minute ago. */
const aMinuteLater = () => jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 60_000);
afterEach(() => jest.restoreAllMocks());

test.each([0, 1, 4096, 65_537, 256 * 1024, 256 * 1024 + 1, MIB + 3])(
  'the digest of %i bytes is their SHA-256, and they can still be read',
  async (size) => {
    const bytes = pattern(size);
    const at = scratch({ file: bytes });
    for (const prefetch of PREFETCHES) {
      const asset = await openAsset(at('file'), prefetch, { digest: true, root: at() });
      expect([asset.digest, (await bytesOf(asset)).equals(bytes)]).toEqual([sha256(bytes), true]);
    }
  },
);

test('only a regular file has one, and only when asked', async () => {
  const at = scratch({ file: 'x', folder: FOLDER, fifo: FIFO });
  const plain = await openAsset(at('file'), undefined, {});
  await closeAsset(plain);
  expect([plain.digest, await digestOf(at('folder')), await digestOf(at('fifo'))]).toEqual(
    times(3, () => undefined),
  );
});

test('a change shows though size and modification time stay, in place or by renaming', async () => {
  const at = scratch({ file: 'version 0' });
  aMinuteLater();
  for (const [version, name] of ['file', 'file', 'next', 'next', 'file'].entries()) {
    await new Promise((resolve) => setTimeout(resolve, 15)); // A tick of the kernel's clock.
    fs.writeFileSync(at(name), `version ${version}`);
    fs.utimesSync(at(name), 1, 1);
    fs.renameSync(at(name), at('file'));
    for (const prefetch of PREFETCHES)
      expect(await digestOf(at('file'), prefetch)).toBe(sha256(`version ${version}`));
  }
});

test('it is of the file that is open, whatever takes its name meanwhile', async () => {
  const versions = times(2, (seed) => pattern(300_000, seed));
  const at = scratch({ 0: versions[0], 1: versions[1], file: versions[0] });
  const opening = times(60, (round) => {
    fs.linkSync(at(round % 2), at(`next${round}`));
    const asset = openAsset(at('file'), undefined, { digest: true });
    fs.renameSync(at(`next${round}`), at('file'));
    return asset;
  });
  for (const asset of await Promise.all(opening))
    expect(asset.digest).toBe(sha256(await bytesOf(asset)));
});

/** Runs `steps` in a process of its own, where `timesRead(work)` says how often `work` read 'large'. */
function counting(steps) {
  return inChild(
    async ({ fs, support, steps, size }) => {
      const { closeAsset, openAsset } = require(support);
      const digest = (name) => openAsset(name, undefined, { digest: true }).then(closeAsset);
      const bytesRead = () =>
        Number(/rchar: (\d+)/.exec(fs.readFileSync('/proc/self/io', 'utf8'))[1]);
      const timesRead = async (work) => {
        const before = bytesRead();
        await work();
        return Math.floor((bytesRead() - before) / size);
      };
      const { ctimeMs } = fs.statSync('large');
      const setAge = (ms) => (Date.now = () => ctimeMs + ms);
      return await eval(steps)({ digest, fs, setAge, timesRead });
    },
    { support, steps: String(steps), size: 8 * MIB },
    { cwd: scratch({ large: Buffer.alloc(8 * MIB) })() },
  );
}

test('a fresh file is hashed each time, and a settled one once', async () => {
  const counts = await counting(async ({ digest, setAge, timesRead }) => {
    const counts = [];
    for (const age of [-5000, 0, 1999, 1999, 3000, 3000]) {
      setAge(age);
      counts.push(await timesRead(() => digest('large')));
    }
    return counts;
  });
  expect(counts).toEqual([1, 1, 1, 1, 1, 0]);
});

test('many first requests for a large file hash it once, fresh or settled', async () => {
  const counts = await counting(async ({ digest, setAge, timesRead }) => {
    const burst = () => Promise.all(Array.from({ length: 40 }, () => digest('large')));
    setAge(0);
    const fresh = await timesRead(burst);
    setAge(3000);
    return [fresh, await timesRead(burst)];
  });
  // Only while it is being hashed can a request join in for a fresh file.
  expect([counts[0] < 4, counts[1]]).toEqual([true, 1]);
});

// Both back ends share that memory, and the other takes seconds for so many files.
const testOnce = process.env.BATCHFS_BACKEND === 'node' ? test.skip : test;

testOnce('the digest that was used longest ago is forgotten for the 16,385th', async () => {
  const counts = await counting(async ({ digest, fs, setAge, timesRead }) => {
    let made = 0;
    async function digestOthers(count) {
      for (const end = made + count; made < end;) {
        const names = Array.from({ length: Math.min(end - made, 200) }, () => `f${made++}`);
        for (const name of names) fs.writeFileSync(name, '');
        await Promise.all(names.map(digest));
      }
    }
    setAge(3_600_000);
    await digest('large');
    await digestOthers(16_383);
    const whenFull = await timesRead(() => digest('large'));
    await digestOthers(1);
    const afterUse = await timesRead(() => digest('large'));
    for (let from = 0; from < made; from += 128)
      await Promise.all(Array.from({ length: 128 }, (_, at) => digest(`f${from + at}`)));
    return [whenFull, afterUse, await timesRead(() => digest('large'))];
  });
  expect(counts).toEqual([0, 0, 1]);
});

test('on a Node whose OpenSSL the pool does not use, the digests are the same', async () => {
  const files = {
    small: 'text',
    large: pattern(MIB),
    'later.js': `Object.defineProperty(process.versions, 'node', { value: '99.0.0' });`,
  };
  const at = scratch(files);
  const digests = await inChild(
    async ({ support }) => {
      const { closeAsset, openAsset } = require(support);
      const assets = await Promise.all(
        ['small', 'large'].map((name) => openAsset(name, () => undefined, { digest: true })),
      );
      await Promise.all(assets.map(closeAsset));
      return assets.map(({ digest }) => digest);
    },
    { support },
    { cwd: at(), flags: ['--require', at('later.js')] },
  );
  expect(digests).toEqual([sha256(files.small), sha256(files.large)]);
});

test('more long files than there are threads hold up no short one', async () => {
  const at = scratch({ short: 'x', ...Object.fromEntries(times(12, (n) => [n, ''])) });
  times(12, (n) => fs.truncateSync(at(n), 2 ** 36));
  const body = async ({ batchfs, sleep, support, times }) => {
    batchfs.configure({ threads: 2, maxThreads: 8 });
    const digestOf = (name) =>
      require(support).openAsset(`${process.cwd()}/${name}`, undefined, { digest: true });
    times(12, digestOf);
    await sleep(200);
    process.exit((await digestOf('short')).digest ? 3 : 1);
  };
  const { status } = await startBody(body, { support }, { cwd: at(), timeout: 10_000 }).ended;
  expect(status).toBe(3);
});
