// Turns tsc's output into the few files that are shipped. Finding and reading a module costs a
// program more time than running it, and in a bundle a module is not run before it is needed.
const fs = require('node:fs');
const { dirname, join } = require('node:path');

const { buildSync } = require('esbuild');

/** These are thin, and stay as tsc wrote them, so that Node can find their names. */
const ENTRIES = [
  'index.js',
  'index.mjs',
  'fs.js',
  'fs.mjs',
  'register.js',
  'glob/index.mjs',
  'serve/index.mjs',
  'serve/fastify/index.mjs',
];
/** Those whose declarations are shipped, with all that they refer to. Fastify's start in types/. */
const DECLARED = [
  ...ENTRIES.slice(0, -1),
  'glob/index.js',
  'serve/index.js',
  'serve/koa.js',
  'serve/fastify/options.js',
];
/** What is not shared with another is copied in, so that each loads as one file. */
const BUNDLES = [
  // In one piece, because no file can be loaded once node:fs is mocked or descriptors run out.
  'core.js',
  'glob/index.js',
  'serve/index.js',
  'serve/fastify/index.js',
  'serve/koa.js',
  'cli/main.js',
  'cli/run/count.js',
];
/** There must be one of each of these in a process. */
const SHARED = ['core.js', 'index.js', 'register.js', 'serve/index.js'];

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

/** Made as if it lay beside its source, from where the paths to the shared modules are the same. */
function bundleModule(root, source, outfile, shared = []) {
  const [{ contents }] = buildSync({
    ...OPTIONS,
    absWorkingDir: root,
    entryPoints: [source],
    outfile: source.replace(/ts$/, 'js'),
    write: false,
    external: shared.map((name) => `./lib/${name}`),
  }).outputFiles;
  fs.mkdirSync(dirname(outfile), { recursive: true });
  fs.writeFileSync(outfile, contents);
}

function bundle(root) {
  const inDist = (name) => join(root, 'dist', name);
  const kept = new Set(ENTRIES.map(inDist));
  for (const name of DECLARED) addDeclarations(inDist(name), kept);
  removeAllBut(inDist('.'), kept);

  for (const name of BUNDLES) {
    bundleModule(root, join('lib', name.replace(/js$/, 'ts')), inDist(name), SHARED);
  }
  fs.chmodSync(inDist('cli/main.js'), 0o755);
}

module.exports = { bundle, bundleModule };
