// Runs before `npm pack`, and fills prebuilds/. With Zig, which `npm run pack:portable` installs,
// that is every Linux target. Without it, the system's compiler makes one for machines like this.
const { spawn } = require('node:child_process');
const { existsSync, rmSync } = require('node:fs');
const { join, resolve } = require('node:path');

const { installDependencies, root, stageAddon } = require('./build.js');
const { useLocalHeaders } = require('./headers.js');
const { pathOf } = require('./programs.js');

const TARGETS = [
  { arch: 'x64', libc: 'glibc', triple: 'x86_64-linux-gnu.2.17' },
  { arch: 'arm64', libc: 'glibc', triple: 'aarch64-linux-gnu.2.17' },
  { arch: 'x64', libc: 'musl', triple: 'x86_64-linux-musl' },
  { arch: 'arm64', libc: 'musl', triple: 'aarch64-linux-musl' },
];

/** Where prebuilds/ is made. */
const out = resolve(process.argv[2] ?? root);

/** Starts the compiler, and does not wait: a target keeps only one core busy. */
function prebuild(stage, flags, env) {
  // prebuildify builds in place, and would leave the last target's binary in the checkout's build/.
  const place = ['--cwd', stageAddon(stage), '--out', out];
  const tags = ['--napi', '--tag-libc', '--name', 'batchfs', '--target', process.versions.node];
  const tool = join(root, 'node_modules/prebuildify/bin.js');
  spawn(process.execPath, [tool, ...tags, ...flags, ...place], {
    cwd: root,
    env: { ...process.env, LDFLAGS: '-s', JOBS: 'max', npm_config_loglevel: 'error', ...env },
    stdio: ['ignore', 'ignore', 2],
  }).on('exit', (status) => {
    if (status !== 0) process.exitCode = 1;
  });
}

installDependencies();
useLocalHeaders();
rmSync(join(out, 'prebuilds'), { recursive: true, force: true });
if (existsSync(pathOf('zig'))) {
  for (const { arch, libc, triple } of TARGETS) {
    console.error(`Compiling the binary for linux-${arch} with ${libc}...`);
    prebuild(`prebuild-${triple}`, ['--arch', arch, '--libc', libc], {
      // The link has no -O flag, so Zig would first build the sanitizer's run time for it.
      CXX: `${pathOf('zig')} c++ -target ${triple} -g0 -fno-sanitize=undefined`,
    });
  }
} else if (process.platform === 'linux') {
  const glibc = process.report.getReport().header.glibcVersionRuntime;
  console.error(
    `Compiling one binary, which fits linux-${process.arch} with ${glibc ? `glibc ${glibc} or later` : 'musl'}. ` +
      'For a tarball that fits any Linux on x64 or arm64, use `npm run pack:portable`.',
  );
  prebuild('prebuild', []);
}
