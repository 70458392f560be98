// batchfs/glob against tinyglobby, as a tool meets them: an import and one call, in a fresh process.
const assert = require('node:assert');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { join } = require('node:path');

const { fixture } = require('../harness/fixtures.js');
const { median } = require('../harness/numbers.js');
const { root, RUNTIMES } = require('../harness/setup.js');

const RUNTIME = RUNTIMES['Node 24'];
/** The root package has both names. Node's own start is left out of the time. */
const program = (name, cwd) => `
  const start = performance.now();
  const { glob } = await import('${name}');
  const found = await glob('**/*.js', { cwd: ${JSON.stringify(cwd)} });
  const ms = performance.now() - start;
  console.log(JSON.stringify([ms, found.sort()]));`;

/** The median times of tinyglobby and of ours, in interleaved trials after one to warm the caches. */
function race(cwd, trials) {
  const names = ['tinyglobby', 'batchfs/glob'];
  const samples = names.map(() => []);
  const results = new Set();
  for (let round = -1; round < trials; round++) {
    for (const index of round % 2 ? [0, 1] : [1, 0]) {
      const args = ['--input-type=module', '--eval', program(names[index], cwd)];
      const [ms, found] = JSON.parse(
        execFileSync(RUNTIME, args, { cwd: root, maxBuffer: Infinity }),
      );
      assert.ok(found.length > 0);
      results.add(found.join('\n'));
      if (round >= 0) samples[index].push(ms);
    }
  }
  assert.equal(results.size, 1, 'The results differ');
  return samples.map(median);
}

/** Thirty folders of ten files, beside the large tree. */
function smallProject(folder) {
  for (let index = 0; index < 300; index++) {
    const parent = join(folder, 'src', `part${index % 30}`);
    fs.mkdirSync(parent, { recursive: true });
    fs.writeFileSync(join(parent, `file${index}.${index < 200 ? 'js' : 'json'}`), '');
  }
  return { folder, count: 300 };
}

module.exports = ({ processTrials }) => {
  const large = fixture({ real: true, copies: 4 });
  return [large, smallProject(`${large.folder}-small`)].map(({ folder, count }) => {
    const [theirMs, ourMs] = race(folder, processTrials * 4);
    return { count, theirMs, ourMs };
  });
};

if (require.main === module) {
  for (const { count, theirMs, ourMs } of module.exports({ processTrials: 3 })) {
    const times = `tinyglobby ${theirMs.toFixed(1)} ms, batchfs/glob ${ourMs.toFixed(1)} ms`;
    console.log(`${count} files: ${times}, ${(theirMs / ourMs).toFixed(2)}x`);
  }
}
