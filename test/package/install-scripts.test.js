const fs = require('node:fs');

const { ROOT } = require('../support/child.js');
const { install, mainJob, NATIVE, NO_PREBUILD_FITS } = require('./consumer.js');

const { TARBALL } = process.env;
const WITH_SCRIPTS = ['--ignore-scripts=false'];
const QUICKLY = { CXXFLAGS: '-O0' };

const wasCompiled = (at) => fs.existsSync(at('node_modules/batchfs/build/Release/batchfs.node'));

describe('from the tarball, with scripts', () => {
  test('a prebuild that fits saves the compiling', () => {
    const at = install([TARBALL, ...WITH_SCRIPTS]);
    expect([mainJob(at), wasCompiled(at)]).toEqual([NATIVE, false]);
  });

  test('where none fits, the addon is compiled', () => {
    const at = install([TARBALL, ...WITH_SCRIPTS], { ...NO_PREBUILD_FITS, ...QUICKLY });
    expect([mainJob(at, undefined, NO_PREBUILD_FITS), wasCompiled(at)]).toEqual([NATIVE, true]);
  });

  test('with no compiler either, the install succeeds and the node back end runs', () => {
    const at = install([TARBALL, ...WITH_SCRIPTS], {
      ...NO_PREBUILD_FITS,
      CXX: 'no-such-compiler',
    });
    expect(mainJob(at, undefined, NO_PREBUILD_FITS)).toEqual({
      backend: 'node',
      stderr: expect.stringContaining('BATCHFS_FALLBACK'),
    });
  });
});

test('from a git URL, the last commit runs natively', () => {
  expect(mainJob(install([`git+file://${ROOT}`, ...WITH_SCRIPTS], QUICKLY))).toEqual(NATIVE);
});
