// Runs when the package is installed, or by hand where install scripts are off. It compiles the addon
// only if no binary fits. It never fails an install: without one, batchfs runs on its `node` back end.
const { spawnSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const { join } = require('node:path');

const { version } = require('../package.json');
const { useLocalHeaders } = require('./headers.js');

const root = join(__dirname, '..');
const isByHand = process.env.npm_lifecycle_event !== 'install';

function succeeds([command, ...args], stdio) {
  return spawnSync(command, args, { cwd: root, stdio }).status === 0;
}

// In a child process, because a binary for the wrong system can do worse than throw.
function binaryLoads() {
  const check = `process.exit(require('node-gyp-build')().version === '${version}' ? 0 : 1)`;
  return succeeds([process.execPath, '-e', check], 'ignore');
}

/** Only npm's scripts have node-gyp on their PATH, but most Nodes come with npm, and npm with it. */
function nodeGyp() {
  const inNpm = '../../lib/node_modules/npm/node_modules/node-gyp/bin/node-gyp.js';
  const script = join(process.execPath, inNpm);
  return existsSync(script) ? [process.execPath, script] : ['node-gyp'];
}

if (process.platform === 'linux' && !binaryLoads()) {
  useLocalHeaders();
  if (!succeeds([...nodeGyp(), 'rebuild', '--jobs', 'max', '--loglevel', 'error'], 'inherit')) {
    console.warn(
      'batchfs: could not compile the addon, so node:fs will be used instead. ' +
        'It needs a C++17 compiler, make, Python and node-gyp.',
    );
    if (isByHand) process.exitCode = 1;
  }
}
