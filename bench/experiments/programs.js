// Real programs, with and without `register`.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');

const { fixture } = require('../harness/fixtures.js');
const { PROGRAMS } = require('../harness/programs.js');
const { project } = require('../harness/project.js');
const { REGISTER, timeProcesses } = require('../harness/whole.js');
const { NODES } = require('../workloads.js');

const SCRIPT = require.resolve('../harness/programs.js');
const INPUTS = { tree: { real: true }, modules: { real: 'bench/node_modules/lodash-es' } };
/** A few trials cannot tell a short program's gain from the machine's noise, so it gets more. */
const SECONDS_PER_TRIAL = 6;
/** Every name, kind and byte. */
const DIGEST =
  'cd "$0" && { find . -printf "%p %y %l\\n" | sort; find . -type f -print0 | sort -z | xargs -0r cat; } | cksum';

function measure(name, runtime, trials) {
  const { input = 'modules', consumes, packs, manager } = PROGRAMS[name];
  const tree = fixture(INPUTS[input]).folder;
  const folder = manager ? project(tree, manager) : tree;
  const out = `${folder}-out`;
  const before = () => {
    execFileSync('rm', ['-rf', out, `${out}.tar`]);
    if (consumes) execFileSync('cp', ['-R', folder, out]);
  };
  const output = (stdout) => {
    // An archive's entries come in the order in which their reads end.
    if (packs) execFileSync('tar', ['-xf', `${out}.tar`, `--one-top-level=${out}`]);
    return stdout + (fs.existsSync(out) ? execFileSync('sh', ['-c', DIGEST, out]) : 'none');
  };
  const command = [SCRIPT, name, folder, out];
  const [plain, registered] = timeProcesses(runtime, [command, [...REGISTER, ...command]], trials, {
    before,
    output,
    seconds: trials * SECONDS_PER_TRIAL,
  });
  return { ms: plain, ratio: plain / registered };
}

module.exports = ({ processTrials, only = /./ }) =>
  Object.entries(PROGRAMS)
    .filter(([name]) => only.test(name))
    .map(([name, { job }]) => ({
      name,
      job,
      byNode: NODES.map((node) => measure(name, node, processTrials)),
    }));
