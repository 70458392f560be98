// Brings a checkout up to date: dependencies, TypeScript and the addon, each only if it is stale.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { join } = require('node:path');

const { useLocalHeaders } = require('./headers.js');

const root = join(__dirname, '..');
const ADDON_INPUTS = ['native', 'binding.gyp', 'package.json'];

/** Output goes to stderr, so that `npm start -- --json` and `npm pack --json` stay parseable. */
function run(command, args, options) {
  const shell = process.platform === 'win32' && command === 'npm';
  execFileSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], shell, ...options });
}

function runTool(script, args, options) {
  run(process.execPath, [join(root, 'node_modules', script), ...args], options);
}

function lastChange(name) {
  const stats = fs.statSync(join(root, name), { throwIfNoEntry: false });
  const children = stats?.isDirectory() ? fs.readdirSync(join(root, name)) : [];
  return Math.max(stats?.mtimeMs ?? 0, ...children.map((child) => lastChange(join(name, child))));
}

const isStale = (output, inputs) => inputs.some((input) => lastChange(input) > lastChange(output));

function installDependencies(folder = '.') {
  if (isStale(`${folder}/node_modules/.package-lock.json`, [`${folder}/package-lock.json`])) {
    // The other Nodes all call their binary `node`, and nothing needs a peer's install script.
    const links = folder === '.' ? [] : ['--no-bin-links'];
    run('npm', ['ci', '--ignore-scripts', '--include=dev', '--loglevel=error', ...links], {
      cwd: join(root, folder),
    });
  }
}

function buildTypeScript() {
  if (!isStale('dist/index.js', ['lib', 'tsconfig.json', 'package.json', 'scripts'])) return;
  fs.rmSync(join(root, 'dist'), { recursive: true, force: true });
  runTool('typescript/bin/tsc', ['--noEmitOnError']);
  require('./bundle.js').bundle(root);
}

function buildAddon() {
  if (process.platform !== 'linux' && process.env.BATCHFS_BACKEND !== 'native') return;
  if (!isStale('build/Release/batchfs.node', ADDON_INPUTS)) return;
  console.error('Compiling the addon...');
  useLocalHeaders();
  runTool('node-gyp/bin/node-gyp.js', ['rebuild', '--jobs', 'max', '--loglevel', 'error'], {
    stdio: ['ignore', 'ignore', 2],
  });
}

/** Copies what the addon is built from to a fresh folder, for a build that leaves build/ alone. */
function stageAddon(name) {
  const stage = join(root, '.scratch', name);
  fs.rmSync(stage, { recursive: true, force: true });
  for (const input of ADDON_INPUTS)
    fs.cpSync(join(root, input), join(stage, input), { recursive: true });
  return stage;
}

function build() {
  installDependencies();
  buildTypeScript();
  buildAddon();
}

module.exports = { build, installDependencies, root, run, runTool, stageAddon };

if (require.main === module) (process.argv.includes('--typescript') ? buildTypeScript : build)();
