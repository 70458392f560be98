// Makes the tarball that every test installs, and fetches the other runtimes and the checkers.
const fs = require('node:fs');
const { join } = require('node:path');

const { installDependencies, root, run } = require('../../scripts/build.js');
const { name, version } = require('../../package.json');

module.exports = async () => {
  installDependencies('tools');
  const folder = join(root, '.scratch');
  fs.mkdirSync(folder, { recursive: true });
  run('npm', ['run', '--silent', 'pack:portable', '--', '--pack-destination', folder]);
  process.env.TARBALL = join(folder, `${name}-${version}.tgz`);
};
