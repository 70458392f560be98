// Stores the library's bytecode for the Node that runs this: see lib/host/precompiled.ts.
const fs = require('node:fs');
const { dirname, join } = require('node:path');
const { setFlagsFromString } = require('node:v8');

const { bytecodePath, compile } = require('../dist/core.js').loadPrecompiler();

/** As in parts.js, which is not shipped. */
const PARTS = ['front', 'batch', 'engine'];

function bytecodeOf(filename, source) {
  // V8 would otherwise leave each function to its first call. It records the flags with the bytecode.
  setFlagsFromString('--no-lazy');
  const script = compile(filename, source);
  setFlagsFromString('--lazy');
  return script.createCachedData();
}

/** Whole or not at all, since V8 trusts what it is given. */
function store(path, bytes) {
  const draft = `${path}.${process.pid}`;
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.writeFileSync(draft, bytes, { flush: true });
  fs.renameSync(draft, path);
}

for (const part of PARTS) {
  const path = bytecodePath(part);
  if (path === undefined) break;
  const filename = join(__dirname, '../dist', `${part}.js`);
  const source = fs.readFileSync(filename);
  store(path, Buffer.concat([bytecodeOf(filename, source), source]));
}
