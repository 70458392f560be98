// A project that depends on tarballs of our own development dependencies, with one package manager's
// lock file and a warm cache. Installing it needs no network.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { join } = require('node:path');

const { managerCommand } = require('./programs.js');
const { root, RUNTIMES } = require('./setup.js');

let packed;

/** Each without dependencies or scripts of its own. Gives the project's `dependencies`. */
function packAll(folder) {
  const modules = join(root, 'node_modules');
  const dependencies = {};
  for (const [n, name] of fs.readdirSync(modules).entries()) {
    if (name.startsWith('.')) continue;
    const [stage, tarball] = [join(folder, 'package'), join(folder, `${n}.tgz`)];
    fs.cpSync(join(modules, name), stage, { recursive: true });
    fs.writeFileSync(
      join(stage, 'package.json'),
      JSON.stringify({ name: `p${n}`, version: '1.0.0' }),
    );
    execFileSync('tar', [
      '-czf',
      tarball,
      '-C',
      folder,
      '--exclude=node_modules',
      '--exclude=binding.gyp',
      'package',
    ]);
    fs.rmSync(stage, { recursive: true });
    dependencies[`p${n}`] = `file:${tarball}`;
  }
  return dependencies;
}

/** Makes it beside `neighbour`, once. */
function project(neighbour, manager) {
  const [tarballs, folder] = [`${neighbour}-tarballs`, `${neighbour}-${manager}`];
  if (fs.existsSync(folder)) return folder;
  fs.mkdirSync(folder);
  const manifest = { name: 'project', private: true, dependencies: (packed ??= packAll(tarballs)) };
  fs.writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
  const command = ['--no-deprecation', ...managerCommand(manager, folder), 'install'];
  execFileSync(RUNTIMES['Node 24'], command, { cwd: folder });
  fs.rmSync(join(folder, 'node_modules'), { recursive: true });
  return folder;
}

module.exports = { project };
