const fs = require('node:fs');

const { startBody } = require('../support/child.js');
const { FINDS_OPEN_FILES } = require('../support/portable.js');
const { scratch, times } = require('../support/scratch.js');

const onLinux = FINDS_OPEN_FILES ? test : test.skip;

test("exit finishes a batch's large items, and those behind them, whatever a listener does", async () => {
  const at = scratch();
  const body = ({ batchfs }) => {
    const contents = [Buffer.alloc(33 << 20), 'x'.repeat(34 << 20), 'x'];
    process.on('exit', (status) => process.exit(status));
    batchfs.writeBatch(contents.map((data, n) => ({ path: `${n}`, data })));
    process.exit(3);
  };
  expect(await startBody(body, {}, { cwd: at() }).ended).toMatchObject({ status: 3, stderr: '' });
  expect(fs.readdirSync(at()).map((name) => fs.statSync(at(name)).size)).toEqual([
    33 << 20,
    34 << 20,
    1,
  ]);
});

describe.each(['native', 'node'])('on the %s back end, no temporary file outlives', (backEnd) => {
  const names = times(200, String);
  const oldFiles = () => scratch(Object.fromEntries(names.map((name) => [name, 'old'])));
  async function expectWholeFiles(at, body, input, status) {
    const options = { cwd: at(), env: { BATCHFS_BACKEND: backEnd } };
    expect(await startBody(body, { names, ...input }, options).ended).toMatchObject({ status });
    expect(fs.readdirSync(at()).sort()).toEqual([...names].sort());
    const contents = names.map((name) => fs.readFileSync(at(name), 'utf8'));
    expect(contents.filter((content) => content !== 'old' && content !== 'new')).toEqual([]);
  }

  test.each([
    ['an exit', 3],
    ['an uncaught exception', 1],
    ['a loop that runs empty', 0],
  ])('%s in the middle of a stream', (ending, status) => {
    const body = async ({ batchfs, fs, until, ending }) => {
      async function* data() {
        yield 'half';
        await new Promise(() => {});
      }
      process.on('exit', (status) => process.exit(status));
      batchfs.writeBatch([{ path: '0', data: data() }], { atomic: true });
      await until(() => fs.readdirSync('.').some((name) => name.endsWith('.tmp')));
      if (ending === 'an exit') process.exit(3);
      if (ending === 'an uncaught exception') throw new Error(ending);
    };
    return expectWholeFiles(oldFiles(), body, { ending }, status);
  });

  test('an exit at any turn after a stream has failed', async () => {
    const body = ({ batchfs, turns }) => {
      async function exitSoon() {
        for (let turn = 0; turn < turns; turn++) await batchfs.stat('.');
        process.exit(3);
      }
      async function* data() {
        yield 'half';
        setImmediate(exitSoon);
        throw new Error('Cut off');
      }
      return batchfs.writeBatch([{ path: '0', data: data() }], { atomic: true, settle: true });
    };
    for (let turns = 0; turns < 6; turns++) await expectWholeFiles(oldFiles(), body, { turns }, 3);
  });

  onLinux('an exit after its folder has been renamed', async () => {
    const at = scratch({ 'folder/file': 'old' });
    const body = ({ batchfs, fs, times }) => {
      times(10, () => process.on('exit', () => {})); // One more would earn a warning.
      async function* data() {
        yield 'half';
        fs.renameSync('folder', 'moved');
        process.exit(3);
      }
      return batchfs.writeBatch([{ path: 'folder/file', data: data() }], { atomic: true });
    };
    const { ended } = startBody(body, {}, { cwd: at(), env: { BATCHFS_BACKEND: backEnd } });
    expect(await ended).toMatchObject({ status: 3, stderr: '' });
    expect(fs.readdirSync(at('moved'))).toEqual(['file']);
  });

  test.each(['writeBatch', 'copyMany'])('an exit at any turn of %s', async (call) => {
    const body = async ({ batchfs, fs, call, names, turns }) => {
      const [from, ...rest] = names;
      fs.writeFileSync(from, 'new');
      if (call === 'copyMany') batchfs.copyMany(rest.map((to) => ({ from, to })));
      else
        batchfs.writeBatch(
          rest.map((path) => ({ path, data: 'new' })),
          { atomic: true },
        );
      for (let turn = 0; turn < turns; turn++) await fs.promises.access('.');
      process.exit(3);
    };
    for (let turns = 0; turns < 14; turns++)
      await expectWholeFiles(oldFiles(), body, { call, turns }, 3);
  });
});
