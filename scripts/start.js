// `npm start`: builds, then runs `batchfs bench` on the folder given, or else on node_modules.
const { spawnSync } = require('node:child_process');
const { join } = require('node:path');

const { build, root } = require('./build.js');

build();
const args = process.argv.slice(2);
if (args.every((arg) => arg.startsWith('-'))) args.push(join(root, 'node_modules'));
// npm runs scripts in the package's folder, but a relative path is meant from where the user is.
const options = { stdio: 'inherit', cwd: process.env.INIT_CWD };
const cli = join(root, 'dist/cli/main.js');
process.exitCode = spawnSync(process.execPath, [cli, 'bench', ...args], options).status ?? 1;
