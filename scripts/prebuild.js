// Runs before `npm pack`: fills prebuilds/ with a binary for each target that has a compiler here.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { join } = require('node:path');

const { installDependencies, root, runTool } = require('./build.js');
const { useLocalHeaders } = require('./headers.js');

/** Debian's prefix for each architecture's cross tools. */
const CROSS_TOOLS = { x64: 'x86_64-linux-gnu-', arm64: 'aarch64-linux-gnu-' };

// prebuildify builds in place, and would leave the last target's binary in the checkout's build/.
const stage = join(root, '.scratch/prebuild');

function prebuild(arch) {
  const prefix = arch === process.arch ? '' : CROSS_TOOLS[arch];
  const compiler = `${prefix}g++`;
  if (process.platform !== 'linux' || spawnSync(compiler, ['--version']).status !== 0) {
    console.error(`Packing without a linux-${arch} binary: that needs ${compiler} on Linux.`);
    return;
  }
  console.error(`Compiling the linux-${arch} binary...`);
  const flags = ['--napi', '--tag-libc', '--strip', '--strip-bin', `${prefix}strip`];
  const target = ['--name', 'batchfs', '--arch', arch, '--target', process.versions.node];
  runTool('prebuildify/bin.js', [...flags, ...target, '--cwd', stage, '--out', root], {
    env: { ...process.env, CXX: compiler, JOBS: 'max', npm_config_loglevel: 'error' },
    stdio: ['ignore', 'ignore', 2],
  });
}

installDependencies();
useLocalHeaders();
for (const stale of [stage, join(root, 'prebuilds')]) {
  fs.rmSync(stale, { recursive: true, force: true });
}
for (const name of ['binding.gyp', 'native']) {
  fs.cpSync(join(root, name), join(stage, name), { recursive: true });
}
Object.keys(CROSS_TOOLS).forEach(prebuild);
