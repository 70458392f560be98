const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { dirname, join } = require('node:path');

const tmp = require('tmp');

const folders = [];
afterAll(() => folders.length > 0 && execFileSync('rm', ['-rf', ...folders]));

const FIFO = Symbol('fifo');
const FOLDER = Symbol('folder');
const linkTo = (target) => ({ linkTo: target });

/** Makes a folder from `{ 'a/b.txt': content }`. Returns a function from names to paths in it. */
function scratch(entries = {}) {
  const root = fs.realpathSync(tmp.dirSync({ prefix: 'batchfs', mode: 0o755, keep: true }).name);
  folders.push(root);
  for (const [name, content] of Object.entries(entries)) {
    const path = join(root, name);
    fs.mkdirSync(content === FOLDER ? path : dirname(path), { recursive: true });
    if (content === FIFO) execFileSync('mkfifo', [path]);
    else if (content.linkTo) fs.symlinkSync(content.linkTo, path);
    else if (content !== FOLDER) fs.writeFileSync(path, content);
  }
  return (name) => (name === undefined ? root : `${root}/${name}`);
}

/** Bytes that differ with the seed and along their length, so that a misplaced piece shows. */
function pattern(size, seed = 0) {
  const bytes = Buffer.allocUnsafeSlow(size);
  for (let at = 0; at < size; at++) bytes[at] = at + (at >> 8) * 7 + (at >> 16) * 13 + seed * 31;
  return bytes;
}

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Files named by their index, with `content(index)` in each. */
function numberedFiles(count, content = String) {
  const at = scratch(Object.fromEntries(times(count, (index) => [index, content(index)])));
  return times(count, at);
}

module.exports = { FIFO, FOLDER, linkTo, numberedFiles, pattern, scratch, times };
