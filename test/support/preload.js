const { execFileSync } = require('node:child_process');

const { scratch } = require('./scratch.js');

/** Compiles a C file before the tests, and returns the path to give to LD_PRELOAD. */
function preloadable(source) {
  const library = scratch()('library.so');
  const flags = ['-shared', '-fPIC', '-O1', '-Wall', '-Wextra'];
  beforeAll(() => execFileSync('cc', [...flags, source, '-o', library, '-ldl']));
  return library;
}

module.exports = { preloadable };
