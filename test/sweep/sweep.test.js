// After SQLite's tests: each system call of each operation is failed, cut short and delayed in turn.
const fs = require('node:fs');

const { inChild } = require('../support/child.js');
const { injector } = require('../support/inject.js');

const { test, under } = injector();

test.concurrent.each([
  ['promises', 'native'],
  ['callbacks', 'native'],
  ['batches', 'native'],
  ['batches', 'node'],
])(
  'no fault makes a call of the %s lose data or lie, on the %s back end',
  async (face, BATCHFS_BACKEND) => {
    const cwd = fs.mkdtempSync('/dev/shm/batchfs-sweep-');
    const env = { BATCHFS_BACKEND, UV_USE_IO_URING: '0' };
    const { problems, runs, compared } = await inChild(
      ({ face, script }) => require(script).sweep(face),
      { face, script: require.resolve('./sweep.js') },
      { cwd, env, under, timeout: 280_000 },
    ).finally(() => fs.rmSync(cwd, { recursive: true }));
    expect(problems).toEqual([]);
    expect(runs).toBeGreaterThan(300);
    expect(compared > 80).toBe(face !== 'batches');
  },
);
