const { inChild } = require('../support/child.js');
const { scratch } = require('../support/scratch.js');

test.each(['native', 'node'])(
  'no argument crashes or hangs a call on the %s back end',
  async (BATCHFS_BACKEND) => {
    const input = {
      fuzzer: require.resolve('./fuzzer.js'),
      seed: Number(process.env.SEED ?? 1),
      runs: Number(process.env.RUNS ?? 4000),
    };
    const tally = await inChild(
      ({ fuzzer, seed, runs }) => require(fuzzer).fuzz(seed, runs),
      input,
      {
        cwd: scratch({ 'in/here/.keep': '' })('in/here'),
        flags: ['--expose-gc', '--no-warnings'],
        env: { BATCHFS_BACKEND },
      },
    );
    expect(tally.results).toBeGreaterThan(input.runs / 50);
    expect(tally.results + tally.errors).toBe(input.runs);
  },
);
