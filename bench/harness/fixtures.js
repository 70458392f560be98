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

const lines = (...command) =>
  execFileSync(command[0], command.slice(1), { encoding: 'utf8', maxBuffer: Infinity })
    .trimEnd()
    .split('\n');

const IGNORED = [
  '*.map',
  '*.log',
  '*.tsbuildinfo',
  '.cache/',
  '.bin/',
  'coverage/',
  '/0/*/test/',
  '*.md',
  '!/1/**/*.md',
];

/** Beside the list of files, that of those which git does not ignore. */
function addIgnoreFile(folder) {
  fs.writeFileSync(join(folder, '.gitignore'), IGNORED.join('\n'));
  lines('git', 'init', '--bare', '--quiet', '--template=', `${folder}.git`);
  const git = [
    'git',
    '-c',
    'core.quotePath=false',
    `--git-dir=${folder}.git`,
    `--work-tree=${folder}`,
  ];
  const kept = lines(...git, 'ls-files', '--others', '--exclude-per-directory=.gitignore');
  fs.writeFileSync(`${folder}.txt-kept`, kept.join('\n'));
}

function copyRealTree(folder, source, copies) {
  if (copies) fs.mkdirSync(folder);
  for (let copy = 0; copy < (copies ?? 1); copy++)
    execFileSync('cp', ['-R', join(root, source), copies ? join(folder, `${copy}`) : folder]);
  if (copies) addIgnoreFile(folder);
  const paths = lines('find', folder, '-type', 'f').sort();
  return copies ? paths : shuffled(paths);
}

/** `{ count, size }`, or a `real` folder in shuffled order: true for this project's node_modules. With `copies`, so many of it, in order. */
function fixture({ medium = 'tmpfs', count, size, real, copies }) {
  const name = real ? `real-${basename(String(real))}-${copies ?? 1}` : `${count}x${size}`;
  const folder = join(home(medium), name);
  if (!made.has(folder)) {
    const paths = real
      ? copyRealTree(folder, real === true ? 'node_modules' : real, copies)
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
