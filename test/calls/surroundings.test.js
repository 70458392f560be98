// Programs that change what a call stands on, or cut it short.
const { inChild } = require('../support/child.js');
const { pattern, scratch } = require('../support/scratch.js');

test('a Promise of the program’s own is neither used nor returned', async () => {
  const program = async ({ batchfs, batchFs }) => {
    const NodesPromise = Promise;
    globalThis.Promise = class {};
    const handle = await batchfs.open('large');
    const calls = [
      batchfs.readFile('large'),
      batchfs.open('large').then((other) => other.close()),
      batchfs.opendir('.').then((folder) => folder.close()),
      batchfs.cp('folder', 'copy', { recursive: true }),
      batchfs.readBatch(['large']),
      require('node:util').promisify(batchFs().exists)('large'),
      handle.stat().then(() => handle.close()),
    ];
    await NodesPromise.all(calls);
    return calls.every((call) => call instanceof NodesPromise);
  };
  const cwd = scratch({ large: pattern(2_000_000), 'folder/file': 'text' })();
  expect(await inChild(program, {}, { cwd })).toBe(true);
});

test('results keep Node’s classes when fs.Stats and fs.Dirent are replaced', async () => {
  const program = async ({ batchfs, fs }) => {
    fs.Stats = fs.Dirent = class {};
    const [entry] = await batchfs.readdir('.', { withFileTypes: true });
    return [entry.name, entry.isFile(), (await batchfs.stat('file')).isFile()];
  };
  const cwd = scratch({ file: 'text' })();
  // With no back end named, the addon is loaded by the first call.
  const env = { BATCHFS_BACKEND: '' };
  expect(await inChild(program, {}, { cwd, env })).toEqual(['file', true, true]);
});

test('calls that a timeout of node:vm cuts short harm no other, nor the exit', async () => {
  const program = async ({ batchFs, batchfs, times }) => {
    const vm = require('node:vm');
    const fs = batchFs();
    await batchfs.stat('file');
    let wrong = 0;
    const call = () => fs.stat('file', (_, stats) => (wrong += stats?.size !== 4));
    const context = vm.createContext({ call });
    let cuts = 0;
    for (let round = 0; round < 60; round++) {
      try {
        vm.runInContext('for (;;) call();', context, { timeout: 1 });
      } catch {
        cuts++;
      }
    }
    const later = await Promise.all(times(1000, () => batchfs.readFile('file', 'utf8')));
    return [cuts, wrong, [...new Set(later)]];
  };
  const cwd = scratch({ file: 'text' })();
  expect(await inChild(program, {}, { cwd })).toEqual([60, 0, ['text']]);
});
