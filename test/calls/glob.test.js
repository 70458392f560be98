const fs = require('node:fs');

const batchfs = require('../..');
const batchFs = require('../../dist/fs.js');
const { inChild } = require('../support/child.js');
const { outcome } = require('../support/outcome.js');
const { plantTree, seeded } = require('../support/random.js');
const { FIFO, linkTo, scratch, times } = require('../support/scratch.js');

const SEEDS = Number(process.env.TEST_SEEDS ?? 12);
/** On the Nodes that CI installs, the pool must be used. On others it may be. */
const IS_CI_NODE = fs
  .readFileSync(require.resolve('../../scripts/programs.js'), 'utf8')
  .includes(`'nodejs=${process.versions.node}'`);
const testOnCiNode = IS_CI_NODE ? test : test.skip;
const NAMES = [
  'a',
  'b',
  'ab',
  'a.js',
  'b.js',
  'b.ts',
  '.a',
  '.b.js',
  'lib',
  '(a)',
  'é',
  '😀',
  'x y',
];
// prettier-ignore
const SEGMENTS = [
  '**', '**', '**', '**', '*', '*', 'a', 'b', 'lib', '.a', 'a.js', '*.js', '*.{js,ts}', '.*', '?', '??',
  'a*', '*b*', '[ab]', '[!a]*', '[a-c].?s', '{a,b}', '{lib,a/b}', '*.*', '(a)', 'é', '{a,}b', '[.a]*',
];
// prettier-ignore
const LEFT_TO_NODE = [
  '+(a|b)', 'a/', '../*', 'a/./b', 'a//b', '[a]', '[b-a]', '[[:alpha:]]', '{1..3}', '{a}', '{*,a}', '***',
  'a\\b', '', '.', '[', '{a,b', '**/..', ['./a', 'b'], [],
];

async function collect(results) {
  const found = [];
  for await (const result of results) found.push(result);
  return found;
}

const FACES = [
  (module, ...args) => collect(module.promises.glob(...args)),
  (module, ...args) =>
    new Promise((resolve, reject) =>
      module.glob(...args, (error, found) => (error ? reject(error) : resolve(found))),
    ),
];

/** Returns whether the pool took it. */
async function expectSame(call, face, ...args) {
  const before = batchfs.poolStatus().submitted;
  const ours = await outcome(() => face(batchFs, ...args));
  const isPooled = batchfs.poolStatus().submitted > before;
  expect({ call, ...ours }).toEqual({ call, ...(await outcome(() => face(fs, ...args))) });
  return isPooled;
}

if (fs.glob === undefined) {
  test('a Node without glob gets none', () => {
    expect(['glob' in batchfs, 'glob' in batchFs]).toEqual([false, false]);
  });
} else {
  test.each(times(SEEDS, Number))(
    "gives Node's entries in Node's order (seed %i)",
    async (seed) => {
      const random = seeded(seed);
      const root = scratch({ link: linkTo('.root') })('.root');
      plantTree(root, random, NAMES);
      const pattern = () => random.several(1, 4, () => random.pick(SEGMENTS)).join('/');
      let pooled = 0;
      for (let round = 0; round < 60; round++) {
        const start = random.pick(['', '', '', './', `${root}/`]);
        const patterns = random.several(1, random.pick([1, 3]), () => start + pattern());
        const options = {
          cwd: random.pick([
            root,
            root,
            root,
            root,
            `${root}/../link`,
            `${root}/a`,
            `${root}/b.js`,
          ]),
          withFileTypes: random.below(3) === 0,
          exclude: random.below(3) === 0 ? random.several(1, 2, pattern) : undefined,
        };
        const call = [patterns, options];
        pooled += await expectSame(call, random.pick(FACES), ...call);
      }
      if (IS_CI_NODE || pooled > 0) expect(pooled).toBeGreaterThan(40);
    },
  );

  test('leaves other patterns and options to Node, and so its errors', async () => {
    const cwd = scratch({ 'a/b': '', 'b/1': '', 2: '' })();
    const options = [
      { exclude: (name) => name === 'a' },
      { exclude: 'a' },
      { exclude: [1] },
      { cwd: 1 },
    ];
    const calls = [
      ...[...LEFT_TO_NODE, 1, null, [1]].map((pattern) => [pattern, { cwd }]),
      ...[...options, { exclude: ['**'] }, { maxDepth: 1 }].map((more) => ['**', { cwd, ...more }]),
      ['*', null],
    ];
    for (const call of calls) {
      for (const face of FACES)
        expect([call, await expectSame(call, face, ...call)]).toEqual([call, false]);
    }
  });

  test.each([
    ['at once', (path) => fs.rmSync(path, { recursive: true })],
    ['after a wait', (path) => fs.promises.rm(path, { recursive: true })],
    ['by renaming', (path) => fs.renameSync(path, `${path}-old`)],
  ])('a loop that removes what it is given (%s) sees what it does in Node', async (_, remove) => {
    const run = async ({ glob }) => {
      const names = times(300, (index) => `${index}/${index % 50 ? 'src' : 'out/deep/out'}/file`);
      const at = scratch(Object.fromEntries(names.map((name) => [name, ''])));
      const seen = [];
      for await (const path of glob('**/out', { cwd: at() })) {
        seen.push(path);
        const removal = remove(at(path));
        if (removal) await removal;
      }
      return seen;
    };
    const expected = await run(fs.promises);
    expect(await run(batchfs)).toEqual(expected);
    expect(expected).toHaveLength(6);
  });

  test('reads little for a loop that leaves early', async () => {
    const cwd = scratch(Object.fromEntries(times(500, (index) => [`${index}/file`, ''])))();
    const before = batchfs.poolStatus().submitted;
    const results = batchfs.glob('*/f*', { cwd });
    expect((await results.next()).value).toBe('99/file');
    await results.return();
    expect(batchfs.poolStatus().submitted - before).toBeLessThan(10);
  });

  test('reads each folder once, however many results come before it', async () => {
    const names = times(40, (index) => `packages/${index}/package.json`);
    const cwd = scratch(Object.fromEntries([...names, 'assets/a'].map((name) => [name, ''])))();
    const before = batchfs.poolStatus().submitted;
    expect(await collect(batchfs.glob('**/package.json', { cwd }))).toHaveLength(40);
    // The root's status, and the listings of 43 folders. Each package.json is found in its listing.
    expect(batchfs.poolStatus().submitted - before).toBeLessThanOrEqual(44);
  });

  test.each(['internal/fs/glob', 'internal/deps/minimatch/index'])(
    'is left to a Node whose %s differs by one letter',
    async (module) => {
      const alter = `const { binding } = process;
        const texts = { ...binding('natives') };
        texts['${module}'] = texts['${module}'].replace('&&', '&|');
        process.binding = (name) => (name === 'natives' ? texts : binding(name));`;
      const cwd = scratch({ 'a/.env': '', 'alter.js': alter })();
      const seen = await inChild(
        async ({ batchfs }) => {
          const found = await Array.fromAsync(batchfs.glob('*/.env'));
          await batchfs.stat('a');
          return [found, batchfs.poolStatus().submitted];
        },
        {},
        { cwd, flags: ['--no-deprecation', '--require', `${cwd}/alter.js`] },
      );
      expect(seen).toEqual([['a/.env'], 1]);
    },
  );

  testOnCiNode("runs on the pool under register, while libuv's threads are blocked", async () => {
    const cwd = scratch({ 'a/b.js': '', fifo: FIFO })();
    const found = await inChild(
      async ({ blockLibuv, fs, cwd }) => {
        const { promises, glob } = await import('node:fs');
        const unblock = blockLibuv(`${cwd}/fifo`);
        const each = await Array.fromAsync(promises.glob('**/*.js', { cwd }));
        const all = await require('node:util').promisify(glob)('**/*.js', { cwd });
        await unblock();
        return [each, all, glob === fs.glob];
      },
      { cwd },
      { flags: ['--require', 'batchfs/register'] },
    );
    expect(found).toEqual([['a/b.js'], ['a/b.js'], true]);
  });
}
