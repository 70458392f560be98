const { inChild } = require('../support/child.js');
const { scratch } = require('../support/scratch.js');

test.each(['native', 'node'])(
  'no argument crashes or hangs a call on the %s back end',
  async (BATCHFS_BACKEND) => {
    const input = {
      fuzzer: require.resolve('./fuzzer.js'),
      seed: Number(process.env.SEED ?? 1),
      runs: Number(process.env.RUNS ?? 2000),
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

test.each(['native', 'node'])(
  'numbers on which Node aborts the process are survived on the %s back end',
  async (BATCHFS_BACKEND) => {
    const codes = await inChild(
      async ({ batchfs, batchFs, codeOf }) => {
        const { promisify } = require('node:util');
        const handle = await batchfs.open('file', 'r+');
        const calls = [
          handle.chmod(2 ** 31 + 0o644),
          handle.read(Buffer.alloc(9), 0, 1.5),
          batchfs
            .opendir('.', { bufferSize: 2 ** 32 - 1 })
            .then((dir) => dir.read().finally(() => dir.close())),
          batchfs.opendir('.', { bufferSize: 0 }),
          promisify(batchFs().fchmod)(handle.fd, 2 ** 31 + 0o644),
          promisify(batchFs().mkdir)('dir', { mode: 2 ** 31 + 0o755, unknown: true }),
        ];
        return Promise.all(calls.map(codeOf)).finally(() => handle.close());
      },
      {},
      { cwd: scratch({ file: 'text' })(), env: { BATCHFS_BACKEND } },
    );
    expect(codes).toEqual(['ok', 'ok', 'ok', 'ERR_OUT_OF_RANGE', 'ok', 'ok']);
  },
);
