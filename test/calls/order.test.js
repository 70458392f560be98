// When a result is seen, among the other things that the event loop does. Node shows the same.
const { inChild } = require('../support/child.js');
const { pattern, scratch } = require('../support/scratch.js');

describe.each([
  ['Node', 'node:fs'],
  ['batchfs', require.resolve('../../dist/fs.js')],
])('on %s', (_, module) => {
  const tell = (story, flags) =>
    inChild(story, { module }, { cwd: scratch({ file: pattern(5000) })(), flags });

  test.each([[[]], [['--pending-deprecation', '--throw-deprecation']]])(
    'what follows one promise has run before the next settles, with flags %j',
    async (flags) => {
      const story = async ({ module, busyFor, times, until }) => {
        const { stat, readFile } = require(module).promises;
        let log = '';
        const follow = async () => {
          log += 'a';
          await null;
          log += 'b';
          process.nextTick(() => (log += 't'));
        };
        times(30, (n) => (n % 2 ? stat : readFile)(n % 3 ? 'file' : 'none').then(follow, follow));
        busyFor(20);
        await until(() => log.length === 90);
        return log;
      };
      expect(await tell(story, flags)).toBe('abt'.repeat(30));
    },
  );

  test('an immediate that a callback sets runs before the result of the call that it makes', async () => {
    const story = async ({ module, times }) => {
      const { stat } = require(module);
      let early = 0;
      const chain = (left, done) => {
        let hasRun = false;
        setImmediate(() => (hasRun = true));
        stat('file', () => {
          early += !hasRun;
          return left > 0 ? chain(left - 1, done) : done();
        });
      };
      await Promise.all(times(8, () => new Promise((done) => stat('.', () => chain(3000, done)))));
      return early;
    };
    expect(await tell(story)).toBe(0);
  });

  test('the last result can be collected', async () => {
    const story = async ({ module, sleep }) => {
      const { readFile } = require(module).promises;
      const result = await readFile('file').then((bytes) => new WeakRef(bytes));
      await sleep(20);
      globalThis.gc();
      return result.deref() === undefined;
    };
    expect(await tell(story, ['--expose-gc'])).toBe(true);
  });
});
