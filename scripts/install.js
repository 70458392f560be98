// Runs when the package is installed. It compiles the addon only if no prebuild fits, and it never
// fails the install: without a binary, batchfs runs on its `node` back end.
const { spawnSync } = require('node:child_process');
const { join } = require('node:path');

const { useLocalHeaders } = require('./headers.js');

const root = join(__dirname, '..');

function succeeds(command, args, stdio) {
  return spawnSync(command, args, { cwd: root, stdio }).status === 0;
}

// In a child process, because a binary for the wrong system can do worse than throw.
const binaryLoads = () =>
  succeeds(process.execPath, ['-e', "require('node-gyp-build')()"], 'ignore');

if (process.platform === 'linux' && !binaryLoads()) {
  useLocalHeaders();
  if (!succeeds('node-gyp', ['rebuild', '--jobs', 'max', '--loglevel', 'error'], 'inherit')) {
    console.warn('batchfs: could not compile the addon, so node:fs will be used instead');
  }
}
