const { ROOT, runNode } = require('../support/child.js');
const { scratch } = require('../support/scratch.js');

function bench(cores, flags, env) {
  const at = scratch({ 'cores.js': `require('node:os').availableParallelism = () => ${cores};` });
  const args = ['--require', at('cores.js'), `${ROOT}/dist/cli/main.js`, 'bench', at(), ...flags];
  return runNode(args, { env }).then(({ stdout }) => stdout);
}

test('bench times each job at 1, 2, 4 and so on up to all cores', async () => {
  const ms = expect.any(Number);
  expect(JSON.parse(await bench(6, ['--json'])).scaling).toEqual(
    [1, 2, 4, 6].map((threads) => ({ threads, walk: ms, stat: ms, read: ms, hash: ms })),
  );
  expect(await bench(2, [])).toMatch(
    /^threads +walk +stat +read +hash\n +1( +[\d.]+ ms +1\.0x){4}\n +2( +[\d.]+ ms +[\d.]+x){4}\n\n/m,
  );
});

test('the node back end has no threads to vary', async () => {
  expect(JSON.parse(await bench(6, ['--json'], { BATCHFS_BACKEND: 'node' })).scaling).toEqual([]);
});
