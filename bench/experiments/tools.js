// A build tool's jobs, as a tool meets them: an import and one call, in a fresh process.
const assert = require('node:assert');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { join } = require('node:path');

const { fixture } = require('../harness/fixtures.js');
const { brief, median } = require('../harness/numbers.js');
const { root, RUNTIMES } = require('../harness/setup.js');

/** Every name, kind, mode and byte, and each file's time. */
const DIGEST = `cd "$0" && { find . -printf '%p %y %m %l\\n' | sort; find . -type f -printf '%p %T@\\n' | sort;
  find . -type f -print0 | sort -z | xargs -0 cat; } | cksum`;

/** A contender gives `[ms, result]`. Node's own start is left out of the time. */
const inNode = (source) => () => {
  const program = `const start = performance.now(); let result = []; ${source};
    const ms = performance.now() - start;
    console.log(JSON.stringify([ms, result.sort()]));`;
  const args = ['--input-type=module', '--eval', program];
  return JSON.parse(execFileSync(RUNTIMES['Node 24'], args, { cwd: root, maxBuffer: Infinity }));
};

/** The median times of both, in interleaved trials after one to warm the caches. */
function race(contenders, trials, outputOf) {
  const samples = [[], []];
  const outputs = new Set();
  for (let round = -1; round < trials; round++) {
    for (const index of round % 2 ? [0, 1] : [1, 0]) {
      const [ms, result] = contenders[index]();
      outputs.add(outputOf(result));
      if (round >= 0) samples[index].push(ms);
    }
  }
  assert.equal(outputs.size, 1, 'The results differ');
  const [theirMs, ourMs] = samples.map(median);
  return { theirMs, ourMs, ratio: theirMs / ourMs };
}

function globbing({ folder, count }, trials) {
  const contenders = ['tinyglobby', 'batchfs/glob'].map((name) =>
    inNode(`const { glob } = await import('${name}');
      result = await glob('**/*.js', { cwd: ${JSON.stringify(folder)} })`),
  );
  return {
    title: `\`batchfs/glob\` for \`**/*.js\` in ${brief(count)} files, against tinyglobby`,
    ...race(contenders, trials, (found) => (assert(found.length > 0), found.join('\n'))),
  };
}

/** `source` copies `from` to `to`. */
function copying(what, source, { folder: from, count }, trials) {
  const to = `${from}-copy`;
  // Node's `cp` rounds times and `cp -a` does not, so the two agree only on round ones.
  execFileSync('find', [from, '-type', 'f', '-exec', 'touch', '-d', '@1700000000.5', '{}', '+']);
  const cp = () => {
    const start = performance.now();
    execFileSync('cp', ['-a', from, to]);
    return [performance.now() - start];
  };
  const ours = inNode(`const [from, to] = ${JSON.stringify([from, to])}; ${source}`);
  const takeCopy = () => {
    const digest = String(execFileSync('sh', ['-c', DIGEST, to]));
    execFileSync('rm', ['-rf', to]);
    return digest;
  };
  return {
    title: `${what}, ${brief(count)} files, against \`cp -a\``,
    ...race([cp, ours], trials, takeCopy),
  };
}

const BY_CP = `const { cp } = await import('batchfs');
  await cp(from, to, { recursive: true, preserveTimestamps: true, verbatimSymlinks: true })`;
const BY_LIST = `const { copyMany, walk } = await import('batchfs');
  const paths = await walk(from, { relative: true, types: ['file', 'directory', 'symlink'] });
  const items = paths.map((path) => ({ from: from + '/' + path, to: to + '/' + path }));
  await copyMany([{ from, to }, ...items], { preserveTimestamps: true })`;

/** Thirty folders of ten files, beside the large tree. */
function smallProject(folder) {
  for (let index = 0; index < 300; index++) {
    const parent = join(folder, 'src', `part${index % 30}`);
    fs.mkdirSync(parent, { recursive: true });
    fs.writeFileSync(join(parent, `file${index}.${index < 200 ? 'js' : 'json'}`), '');
  }
  return { folder, count: 300 };
}

module.exports = ({ processTrials: trials, only }) => {
  const [tree, large] = [fixture({ real: true }), fixture({ real: true, copies: 4 })];
  const jobs = {
    glob: () => globbing(large, trials * 10),
    smallGlob: () => globbing(smallProject(`${large.folder}-small`), trials * 6),
    cp: () => copying('`cp` with `preserveTimestamps`', BY_CP, tree, trials * 2),
    copyMany: () => copying('`walk` and `copyMany`', BY_LIST, tree, trials * 5),
  };
  return Object.keys(jobs)
    .filter((key) => only.test(key))
    .map((key) => ({ key, ...jobs[key]() }));
};
