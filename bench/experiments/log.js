// The CPU time of a log that gets a line each millisecond, in the first second of a fresh process.
const assert = require('node:assert');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');

const { fixture } = require('../harness/fixtures.js');
const { median } = require('../harness/numbers.js');
const { RUNTIMES } = require('../harness/setup.js');
const { REGISTER } = require('../harness/whole.js');
const { NODES } = require('../workloads.js');

const LINES = 1000;
const PROGRAM = `
  const log = require('node:fs').createWriteStream(process.argv[1]);
  const start = process.cpuUsage();
  let lines = 0;
  const timer = setInterval(() => {
    log.write('line ' + lines + '\\n');
    if (++lines < ${LINES}) return;
    clearInterval(timer);
    log.end(() => {
      const { user, system } = process.cpuUsage(start);
      console.log(user + system);
    });
  }, 1);`;

module.exports = ({ processTrials }) => {
  const path = `${fixture({ count: 20, size: 1 }).folder}.log`;
  const expected = Array.from({ length: LINES }, (_, line) => `line ${line}\n`).join('');
  return NODES.map((node) => {
    const samples = [[], []];
    for (let round = 0; round < processTrials * 2; round++) {
      for (const side of round % 2 ? [0, 1] : [1, 0]) {
        const args = [...(side ? REGISTER : []), '--eval', PROGRAM, path];
        samples[side].push(Number(execFileSync(RUNTIMES[node], args)));
        assert.equal(fs.readFileSync(path, 'utf8'), expected);
        fs.rmSync(path);
      }
    }
    const title = `CPU of a log of a line each millisecond, ${node}`;
    return { title, ratio: median(samples[0]) / median(samples[1]) };
  });
};
