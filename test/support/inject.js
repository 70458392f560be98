const { execFileSync } = require('node:child_process');

const { scratch } = require('./scratch.js');

/** The tracer reads x64's registers, and AddressSanitizer's runtime does not start under it. */
const canInject = process.arch === 'x64' && !process.env.LD_PRELOAD;

/** Compiles inject.c before the tests. Returns `test`, and the options for a child that runs under it. */
function injector() {
  const program = scratch()('inject');
  const flags = ['-O1', '-Wall', '-Wextra'];
  if (canInject)
    beforeAll(() => execFileSync('cc', [...flags, `${__dirname}/inject.c`, '-o', program]));
  return { test: canInject ? test : test.skip, under: [program] };
}

module.exports = { injector };
