// Installs the peers and compiles the C contenders.
const fs = require('node:fs');
const { dirname, join } = require('node:path');

const { installDependencies, root, run } = require('../../scripts/build.js');

const scratch = join(root, '.scratch');

const RUNTIMES = {
  'Node 20': join(root, 'tools/node_modules/node20/bin/node'),
  'Node 26': join(root, 'tools/node_modules/node26/bin/node'),
  Bun: join(root, 'bench/node_modules/@oven/bun-linux-x64/bin/bun'),
};
const FLOOR = join(scratch, 'floor');
const GETTID = join(scratch, 'gettid.node');

function setUp() {
  installDependencies('tools');
  installDependencies('bench');
  fs.mkdirSync(scratch, { recursive: true });
  const headers = join(dirname(RUNTIMES['Node 20']), '../include/node');
  const flags = ['-O2', '-Wall', '-Wextra', '-pthread'];
  run('cc', [...flags, 'bench/native/floor.c', '-o', FLOOR]);
  run('cc', [...flags, '-shared', '-fPIC', '-I', headers, 'bench/native/gettid.c', '-o', GETTID]);
}

module.exports = { FLOOR, GETTID, root, RUNTIMES, scratch, setUp };
