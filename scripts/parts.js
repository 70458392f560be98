// Bundles the library into a loader and three parts. V8 scans all of a file as it loads it, which takes longer
// than running what a program uses of it, so a program should load only the parts that it needs.
const { writeFileSync } = require('node:fs');
const { join, posix } = require('node:path');

const { buildSync } = require('esbuild');

/**
 * Which modules under lib/ go where; the first match wins. Under a mock of node:fs no file can be
 * loaded, so all that leads to the host's node:fs is in a part that the entry points load at once.
 */
const PARTS = {
  core: [/^(core|host\/precompiled)$/],
  // What `register` runs.
  front: [
    /^(area\/settings|backend\/choose|promises\/handle-guard)$/,
    /^front\/(register|route|stand-ins)$/,
    /^host\/(inspect|modules)$/,
    /^support\/(checks|defuse|errors|handles|lazy|likeness|symbols)$/,
  ],
  batch: [
    /^(batch|front|backend\/node)\/|^backend\/(current|outcomes)$|^host\/missing$/,
    /^backend\/native\/(asset|index|(read|stat|write)-many)$/,
  ],
  // Loaded with the addon, and in one piece: a wrapper of node:fs would see a later file being read.
  engine: [/./],
};
const ROOT = 'core';
const [ROOT_PART, ...LATER_PARTS] = Object.keys(PARTS);

const partOf = (name) =>
  Object.keys(PARTS).find((part) => PARTS[part].some((pattern) => pattern.test(name)));

/**
 * A later part is a function of `__load`. So when a test runner resets its registry, no part ends up
 * tied to the pool of another copy of the root.
 */
const LOADER = `
const FILES = {
${LATER_PARTS.map((part) => `  ${part}: () => require("./${part}.js"),`).join('\n')}
};
const parts = { ${ROOT_PART}: modules };
const evaluated = new Map();
function __load(part, name) {
  parts[part] ??= (__load("${ROOT_PART}", "host/precompiled").loadPrecompiled(part) ?? FILES[part]())(__load);
  if (!evaluated.has(name)) evaluated.set(name, parts[part][name]());
  return evaluated.get(name);
}
module.exports = __load("${ROOT_PART}", "${ROOT}");`;

/** Node's calls return the language's own promises, whatever a program has made of the global name. */
const OWN_PROMISE = 'const Promise = (async () => {})().constructor;';

/** A module as a function that returns its exports. That will do, since no imports form a circle. */
function asFunction(name, source) {
  const locate = (_, path) => {
    const target = posix.join(posix.dirname(name), path);
    return `__load("${partOf(target)}", "${target}")`;
  };
  // esbuild writes every import in one of two forms, and all exports in one list at the end.
  const body = source
    .replace(/^import (?:\* as (\w+)|(\{[^}]*\})) from (".+");/gm, 'const $1$2 = require($3);')
    .replace(/^const \{[^}]*\} = require/gm, (names) => names.replaceAll(' as ', ': '))
    .replace(/^import (".+");/gm, 'require($1);')
    .replace(/require\("(\..+?)\.js"\)/g, locate)
    .replace(/^export \{/m, 'return {');
  // The parentheses have V8 compile the function as it scans it, rather than scan it twice.
  return `"${name}": (function () {\n${body}}),\n`;
}

function bundleParts(root, options) {
  const inLib = { ...options, absWorkingDir: join(root, 'lib'), format: 'esm', write: false };
  inLib.logOverride = { 'unsupported-require-call': 'silent' };
  const { inputs } = buildSync({ ...inLib, entryPoints: [`${ROOT}.ts`], metafile: true }).metafile;
  const texts = Object.fromEntries(Object.keys(PARTS).map((part) => [part, '']));
  for (const file of Object.keys(inputs)) {
    const [{ text }] = buildSync({ ...inLib, entryPoints: [file], bundle: false }).outputFiles;
    const name = file.replace(/\.ts$/, '');
    texts[partOf(name)] += asFunction(name, text);
  }
  for (const [part, modules] of Object.entries(texts)) {
    const text =
      part === ROOT_PART
        ? `const modules = {\n${modules}};${LOADER}`
        : `module.exports = (function (__load) {\n${OWN_PROMISE}\nreturn {\n${modules}};\n});`;
    writeFileSync(join(root, `dist/${part}.js`), `"use strict";\n${text}\n`);
  }
}

module.exports = { bundleParts };
