// Whole fresh processes, timed from outside.
const assert = require('node:assert');
const { spawnSync } = require('node:child_process');

const { median } = require('./numbers.js');
const { root, RUNTIMES } = require('./setup.js');

const REGISTER = ['--require', `${root}/dist/register.js`];

/**
 * The median time of each command line, in interleaved trials after one to warm the caches. All must
 * give the same `output(stdout)`. Further trials follow until `seconds` have passed.
 */
function timeProcesses(runtime, commands, trials, { before, output = String, seconds = 0 } = {}) {
  const samples = commands.map(() => []);
  const outputs = new Set();
  const end = performance.now() + seconds * 1000;
  for (let round = -1; round < trials || performance.now() < end; round++) {
    for (let turn = 0; turn < commands.length; turn++) {
      const index = (turn + round + 1) % commands.length;
      before?.();
      const start = performance.now();
      const { status, stdout, stderr } = spawnSync(RUNTIMES[runtime], commands[index], {
        maxBuffer: Infinity,
      });
      const ms = performance.now() - start;
      assert.deepEqual([status, String(stderr)], [0, '']); // A fallback would warn.
      outputs.add(output(stdout));
      if (round >= 0) samples[index].push(ms);
    }
  }
  assert.equal(outputs.size, 1, `The outputs differ: ${commands[0].join(' ')}`);
  return samples.map(median);
}

module.exports = { REGISTER, timeProcesses };
