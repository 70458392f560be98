// Turns tsc's output into the few files that are shipped. Finding and reading a module costs a
// program more time than running it, and in a bundle a module is not run before it is needed.
const fs = require('node:fs');
const { dirname, join } = require('node:path');

const { buildSync } = require('esbuild');

/** These are thin, and stay as tsc wrote them, so that Node can find their names. */
const ENTRIES = ['index.js', 'index.mjs', 'fs.js', 'fs.mjs', 'register.js', 'serve/index.mjs'];
/** Each with the modules that it must share with the others. */
const BUNDLES = {
  // In one piece, because no file can be loaded once node:fs is mocked or descriptors run out.
  'core.js': [],
  'serve/index.js': ['../core.js'],
  'cli/run/count.js': ['../../register.js'],
  'cli/main.js': ['../index.js', '../serve/index.js'],
};

function addDeclarations(script, found) {
  const path = script.replace(/\.(m?)js$/, '.d.$1ts');
  if (found.has(path)) return;
  found.add(path);
  for (const [, name] of fs.readFileSync(path, 'utf8').matchAll(/['"](\.[\w./-]+\.m?js)['"]/g)) {
    addDeclarations(join(dirname(path), name), found);
  }
}

function removeAllBut(folder, kept) {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) removeAllBut(path, kept);
    else if (!kept.has(path)) fs.rmSync(path);
  }
  if (fs.readdirSync(folder).length === 0) fs.rmdirSync(folder);
}

const OPTIONS = {
  bundle: true,
  packages: 'external',
  platform: 'node',
  target: 'node20',
  define: { BATCHFS_VERSION: JSON.stringify(require('../package.json').version) },
  // Node's calls return the language's own promises, whatever a program has made of the global name.
  banner: { js: `'use strict';\nconst Promise = (async () => {})().constructor;` },
  logLevel: 'warning',
};

function bundleModule(root, source, outfile, external = []) {
  buildSync({ ...OPTIONS, absWorkingDir: root, entryPoints: [source], outfile, external });
}

function bundle(root) {
  const inDist = (name) => join(root, 'dist', name);
  const kept = new Set(ENTRIES.map(inDist));
  for (const name of [...ENTRIES, 'serve/index.js']) addDeclarations(inDist(name), kept);
  removeAllBut(inDist('.'), kept);

  for (const [name, external] of Object.entries(BUNDLES)) {
    bundleModule(root, join('lib', name.replace(/js$/, 'ts')), inDist(name), external);
  }
  fs.chmodSync(inDist('cli/main.js'), 0o755);
}

module.exports = { bundle, bundleModule };
