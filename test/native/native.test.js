// NATIVE_CXX and NATIVE_RUNNER let CI run the same programs under a sanitizer, under an emulator or
// against another C library. The operations are then run too; otherwise the other tests cover them.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');

const { ROOT } = require('../support/child.js');
const { scratch } = require('../support/scratch.js');

const { NATIVE_CXX, NATIVE_RUNNER, NATIVE_ROUNDS = '40', BATCHFS_PLATFORM = 'linux' } = process.env;
const [compiler, ...flags] = (NATIVE_CXX ?? 'c++').split(' ');
const runner = NATIVE_RUNNER ? NATIVE_RUNNER.split(' ') : [];
const FLAGS = [...flags, '-std=c++17', '-O1', '-Wall', '-Wextra', '-pthread', `-I${ROOT}/native`];
const at = scratch();

/** It needs libuv, and so Node. */
const NEED_NODE = ['files/libuv.cc'];
const sourcesIn = (folder) =>
  fs
    .readdirSync(`${ROOT}/native/${folder}`, { recursive: true })
    .filter((name) => name.endsWith('.cc') && !NEED_NODE.includes(name))
    .map((name) => `${folder}/${name}`);

/** As one unit, like the addon. */
function compile(name, sources) {
  fs.writeFileSync(at(`${name}.cc`), sources.map((source) => `#include "${source}"\n`).join(''));
  execFileSync(compiler, [...FLAGS, '-c', at(`${name}.cc`), '-o', at(`${name}.o`)]);
  return at(`${name}.o`);
}

function run(program, ...objects) {
  execFileSync(compiler, [...FLAGS, `${__dirname}/${program}.cc`, ...objects, '-o', at(program)]);
  const [command, ...args] = [...runner, at(program), NATIVE_ROUNDS];
  return execFileSync(command, args, { cwd: scratch()(), encoding: 'utf8' });
}

jest.setTimeout(300_000);
let engine;
beforeAll(() => {
  engine = compile('engine', [
    ...['area', 'engine'].flatMap(sourcesIn),
    `platform/${BATCHFS_PLATFORM}.cc`,
  ]);
});

test('the four states and the four calls behave as specified', () => {
  expect(run('mechanism', engine)).toBe('ok\n');
});

test('spinning bridges the gaps in a run of calls, within its allowance', () => {
  expect(run('spinner', engine)).toBe('ok\n');
});

test('under stress, every request and step runs exactly once, and no wake-up is lost', () => {
  expect(run('stress', engine)).toBe('ok\n');
});

test('the limits of control groups are read from their files, and shared out', () => {
  expect(run('limits')).toBe('ok\n');
});

if (NATIVE_CXX) {
  test('the operations work on real files', () => {
    const ops = compile('ops', ['memory', 'ops'].flatMap(sourcesIn));
    expect(run('operations', engine, ops)).toBe('ok\n');
  });
}
