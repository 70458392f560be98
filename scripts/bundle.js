// Turns tsc's output into the few files that are shipped, since finding and reading a module costs a
// program more time than running it.
const fs = require('node:fs');
const { dirname, join, posix } = require('node:path');

const { buildSync, transformSync } = require('esbuild');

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

/** Node's calls return the language's own promises, whatever a program has made of the global name. */
const PREAMBLE = `'use strict';\nconst Promise = (async () => {})().constructor;\n`;

const OPTIONS = {
  platform: 'node',
  target: 'node20',
  define: { BATCHFS_VERSION: JSON.stringify(require('../package.json').version) },
  logLevel: 'warning',
};

/** Made as if it lay beside its source, from where the paths to the shared modules are the same. */
function bundleModule(root, source, outfile, shared = []) {
  const [{ contents }] = buildSync({
    ...OPTIONS,
    bundle: true,
    packages: 'external',
    banner: { js: PREAMBLE.trimEnd() },
    absWorkingDir: root,
    entryPoints: [source],
    outfile: source.replace(/ts$/, 'js'),
    write: false,
    external: shared.map((name) => `./lib/${name}`),
  }).outputFiles;
  fs.mkdirSync(dirname(outfile), { recursive: true });
  fs.writeFileSync(outfile, contents);
}

/**
 * Adds the code of a module, and of all that it requires, to `found`. In that code, one of our modules
 * is asked for by `loadModule`, so that a bundler takes only Node's modules for `require`'s.
 */
function collectModules(dist, name, found = new Map()) {
  if (found.has(name)) return found;
  const required = [];
  const code = fs
    .readFileSync(join(dist, `${name}.js`), 'utf8')
    .replace(/^Object\.defineProperty\(exports, "__esModule".*\n/m, '')
    .replace(/\brequire\(['"](\.[\w./-]+)\.js['"]\)/g, (_, path) => {
      required.push(posix.join(posix.dirname(name), path));
      return `loadModule("${required.at(-1)}")`;
    });
  found.set(name, transformSync(code, OPTIONS).code);
  for (const other of required) collectModules(dist, other, found);
  return found;
}

/** The texts of modules.js, in which each module is a function, and of lib/loader.ts, which runs them. */
function packCore(dist) {
  let modules = PREAMBLE;
  const places = {};
  for (const [name, code] of collectModules(dist, 'core')) {
    modules += `\n// lib/${name}.ts\nexports["${name}"] = function (exports, loadModule) {\n`;
    const start = Buffer.byteLength(modules);
    places[name] = [start, start + Buffer.byteLength(code), modules.split('\n').length - 1];
    modules += `${code}};\n`;
  }
  const define = {
    BATCHFS_MODULES_BYTES: String(Buffer.byteLength(modules)),
    BATCHFS_MODULE_PLACES: JSON.stringify(JSON.stringify(places)),
  };
  const loader = fs.readFileSync(join(dist, 'loader.js'), 'utf8');
  return { modules, loader: transformSync(loader, { ...OPTIONS, define }).code };
}

function bundle(root) {
  const inDist = (name) => join(root, 'dist', name);
  const { modules, loader } = packCore(inDist('.'));
  const kept = new Set(ENTRIES.map(inDist));
  for (const name of DECLARED) addDeclarations(inDist(name), kept);
  removeAllBut(inDist('.'), kept);

  fs.writeFileSync(inDist('modules.js'), modules);
  fs.writeFileSync(inDist('core.js'), loader);
  for (const name of BUNDLES) {
    bundleModule(root, join('lib', name.replace(/js$/, 'ts')), inDist(name), SHARED);
  }
  fs.chmodSync(inDist('cli/main.js'), 0o755);
}

module.exports = { bundle, bundleModule };
