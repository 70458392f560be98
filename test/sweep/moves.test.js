// Before each system call of a job of several steps, the world changes under it.
const fs = require('node:fs');

const { inChild } = require('../support/child.js');
const { injector } = require('../support/inject.js');

const { test, under } = injector();

test.concurrent.each([
  ['each system call', 5, 1, 3000],
  ['some system calls of a long job', 120, 101, 300],
])('a folder that moves before %s leads no job astray', async (_, count, stride, leastRuns) => {
  const cwd = fs.mkdtempSync('/dev/shm/batchfs-moves-');
  const { problems, runs } = await inChild(
    ({ count, stride, script }) => require(script).sweepMoves(count, stride),
    { count, stride, script: require.resolve('./moves.js') },
    { cwd, under, timeout: 280_000 },
  ).finally(() => fs.rmSync(cwd, { recursive: true }));
  expect(problems).toEqual([]);
  expect(runs).toBeGreaterThan(leastRuns);
});
