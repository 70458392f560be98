// The trees that are measured. Each is made once in a run, and all are removed at its end.
const { execFileSync } = require('node:child_process');
const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const { basename, dirname, join } = require('node:path');

const { randomNumbers } = require('./numbers.js');
const { FLOOR, root, scratch } = require('./setup.js');

const homes = new Map();
const made = new Map();

function home(medium) {
  if (!homes.has(medium)) {
    homes.set(medium, fs.mkdtempSync(join(medium === 'tmpfs' ? '/dev/shm' : scratch, 'bench-')));
  }
  return homes.get(medium);
}

process.on('exit', () => homes.forEach((folder) => fs.rmSync(folder, { recursive: true })));
process.on('SIGINT', () => process.exit(130));

function shuffled(items) {
  const random = randomNumbers(1);
  return items
    .map((item) => [random(), item])
    .sort((a, b) => a[0] - b[0])
    .map(([, item]) => item);
}

/** Files of random bytes, a hundred to a folder. `size` may be a range. */
function generate(folder, count, size) {
  const random = randomNumbers(2);
  const [least, most = least] = [size].flat();
  return Array.from({ length: count }, (_, index) => {
    const path = join(folder, `d${Math.floor(index / 100)}`, `f${index}.bin`);
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.writeFileSync(path, randomBytes(least + Math.floor(random() * (most - least))));
    return path;
  });
}

function copyRealTree(folder, source) {
  execFileSync('cp', ['-R', join(root, source), folder]);
  const listing = execFileSync('find', [folder, '-type', 'f'], {
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  return shuffled(listing.trimEnd().split('\n').sort());
}

/** `{ count, size }`, or a `real` folder in shuffled order: true for this project's node_modules. */
function fixture({ medium = 'tmpfs', count, size, real }) {
  const name = real ? `real-${basename(String(real))}` : `${count}x${size}`;
  const folder = join(home(medium), name);
  if (!made.has(folder)) {
    const paths = real
      ? copyRealTree(folder, real === true ? 'node_modules' : real)
      : generate(folder, count, size);
    const list = `${folder}.txt`;
    fs.writeFileSync(list, paths.join('\n'));
    if (medium === 'disk') execFileSync('sync', ['-f', folder]); // Dirty pages cannot be evicted.
    const bytes = paths.reduce((total, path) => total + fs.statSync(path).size, 0);
    made.set(folder, { folder, list, bytes, count: paths.length });
  }
  return made.get(folder);
}

const pathsOf = ({ list }) => fs.readFileSync(list, 'utf8').split('\n');

function evict({ list }) {
  execFileSync(FLOOR, ['evict', list], { input: '\n' });
}

module.exports = { evict, fixture, pathsOf };
