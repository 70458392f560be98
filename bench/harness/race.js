// Runs one workload's contenders side by side, in interleaved trials.
const assert = require('node:assert');
const fs = require('node:fs');

const { Child, peakMiB } = require('./child.js');
const { evict, fixture, pathsOf } = require('./fixtures.js');
const { median, spread } = require('./numbers.js');
const { FLOOR } = require('./setup.js');
const { makeFolders, removeTree } = require('./tasks.js');

const TRIAL = require.resolve('./trial.js');

function floor(task, tree) {
  if (task !== 'write') return new Child(FLOOR, [task, tree.list]);
  const paths = pathsOf(tree).map((path) => path.replace(tree.folder, `${tree.folder}-out`));
  fs.writeFileSync(`${tree.list}-out`, paths.join('\n'));
  const child = new Child(FLOOR, [task, `${tree.list}-out`, String(tree.bytes / tree.count)]);
  const ask = async () => {
    removeTree(`${tree.folder}-out`);
    makeFolders(paths);
    return await child.ask();
  };
  return { process: child.process, ask, end: () => child.end() };
}

/**
 * A contender is `[name, runtime, style]`. Entries that share a name are one contender's ways of
 * working, and it is represented by its fastest.
 */
async function race({ task, tree: shape, cold, repeat, contenders }, { warmUps, trials }) {
  const tree = fixture(shape);
  const entrants = contenders.map(([name, runtime, style]) => ({
    name,
    style,
    samples: [],
    child:
      runtime === 'C'
        ? floor(style ?? task, tree)
        : Child.script(runtime, TRIAL, { task, style, tree, repeat }),
  }));
  for (let round = -warmUps; round < trials; round++) {
    // The order rotates, so that no one always runs in another's wake.
    for (let turn = 0; turn < entrants.length; turn++) {
      const entrant = entrants[(turn + round + warmUps) % entrants.length];
      if (cold) evict(tree);
      const sample = await entrant.child.ask();
      if ('bytes' in sample) assert.equal(sample.bytes, tree.bytes);
      if (round >= 0) entrant.samples.push(sample);
    }
  }

  const best = {};
  for (const { name, style, samples, child } of entrants) {
    const times = samples.map(({ ms }) => ms);
    const cpuMs = median(samples.map((sample) => sample.cpuMs));
    const result = {
      style,
      ms: median(times),
      spread: spread(times),
      cpuMs,
      peakMiB: peakMiB(child.process.pid),
    };
    if (!(best[name]?.ms < result.ms)) best[name] = result;
    await child.end();
  }
  return best;
}

module.exports = { race };
