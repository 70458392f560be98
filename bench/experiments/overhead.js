// 0 to 400 getpid calls through the request area, beside three other ways to make them.
const assert = require('node:assert');

const { answer, askOnce } = require('../harness/child.js');
const { median } = require('../harness/numbers.js');
const { GETPID, REQUESTS } = require('../harness/setup.js');

const COUNTS = Array.from({ length: 21 }, (_, step) => step * 20);

/** Each makes `count` calls, and yields how many succeeded. */
function ways(direct) {
  const { NO_DESCRIPTOR, request } = require(REQUESTS);
  const collecting = (count, start) =>
    count === 0
      ? 0
      : new Promise((resolve) => {
          let [ended, succeeded] = [0, 0];
          start((pid) => {
            succeeded += pid > 0;
            if (++ended === count) resolve(succeeded);
          });
        });
  return {
    'request area': (count) =>
      collecting(count, (onResult) => {
        const reply = { succeed: onResult, fail: () => onResult(0) };
        for (let left = count; left > 0; left--) request(reply, 'getpid', NO_DESCRIPTOR);
      }),
    'direct, from C': direct.loop,
    'one Node-API call each'(count) {
      let succeeded = 0;
      while (count-- > 0) succeeded += direct.once() > 0;
      return succeeded;
    },
    'one libuv work item each': (count) =>
      collecting(count, (onResult) => {
        for (let left = count; left > 0; left--) direct.queue(onResult);
      }),
  };
}

/** Median microseconds for each way and count: in all, and of the request_thread's CPU. */
async function measure({ rounds }) {
  const direct = require(GETPID);
  const entries = Object.entries(ways(direct)).map(([name, run]) => ({
    name,
    run,
    samples: COUNTS.map(() => []),
  }));
  for (let round = -10; round < rounds; round++) {
    for (const { run, samples } of entries) {
      for (const [step, count] of COUNTS.entries()) {
        const [cpuStart, start] = [direct.threadNanos(), performance.now()];
        const succeeded = await run(count);
        const sample = {
          total: (performance.now() - start) * 1000,
          own: (direct.threadNanos() - cpuStart) / 1000,
        };
        assert.equal(succeeded, count);
        if (round >= 0) samples[step].push(sample);
      }
    }
  }
  const series = (key) =>
    entries.map(({ name, samples }) => ({
      name,
      values: samples.map((step) => median(step.map((sample) => sample[key]))),
    }));
  return { counts: COUNTS, total: series('total'), own: series('own') };
}

if (require.main === module) answer((input) => () => measure(input));

module.exports = ({ processes }) => askOnce('Node 26', __filename, { rounds: processes * 60 });
