// NATIVE_CXX and NATIVE_RUNNER let CI run the same programs under a sanitizer or an emulator.
const { execFileSync } = require('node:child_process');

const { ROOT } = require('../support/child.js');
const { scratch } = require('../support/scratch.js');

const [compiler, ...flags] = (process.env.NATIVE_CXX ?? 'c++').split(' ');
const runner = process.env.NATIVE_RUNNER?.split(' ') ?? [];
const MECHANISM = ['engine/async_syscall', 'engine/crew', 'area/request_area', 'engine/supervisor'];
const at = scratch();

function compile(...args) {
  execFileSync(
    compiler,
    [
      '-std=c++17',
      '-O1',
      '-g',
      '-Wall',
      '-Wextra',
      '-pthread',
      `-I${ROOT}/native`,
      ...flags,
      ...args,
    ],
    { cwd: at() },
  );
}

beforeAll(() => compile('-c', ...MECHANISM.map((name) => `${ROOT}/native/${name}.cc`)), 120_000);

test.each([
  ['the four states and the four calls behave as specified', 'mechanism'],
  ['under stress, every request completes exactly once and no wake-up is lost', 'stress'],
])(
  '%s',
  (_, program) => {
    compile(
      `${__dirname}/${program}.cc`,
      ...MECHANISM.map((name) => `${name.split('/')[1]}.o`),
      '-o',
      program,
    );
    const [command, ...args] = [...runner, at(program), process.env.NATIVE_ROUNDS ?? '40'];
    expect(execFileSync(command, args, { encoding: 'utf8' })).toBe('ok\n');
  },
  300_000,
);
