// What a function in a child process has at hand.
const assert = require('node:assert');
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');

const batchfs = require('../..');

const DISPLACED = Symbol.for('batchfs.displaced');
const POOLS_RECURSIVE_READDIR =
  process.versions.node.localeCompare('26.9', 'en', { numeric: true }) < 0;

const threadNames = () =>
  fs.readdirSync('/proc/self/task').map((tid) => {
    try {
      return fs.readFileSync(`/proc/self/task/${tid}/comm`, 'utf8');
    } catch {
      return ''; // It has just ended.
    }
  });

/** The C library and V8 read a few settings of the kernel, each once, at any time on any thread. */
function isOfTheProgram(fd) {
  try {
    return !/^\/(sys\/devices\/system\/cpu|proc\/sys\/vm)\//.test(
      fs.readlinkSync(`/proc/self/fd/${fd}`),
    );
  } catch (error) {
    return error.code !== 'ENOENT'; // Closed by now, as the listing's own is.
  }
}

const kit = {
  assert,
  batchfs,
  fs,
  sleep,
  entry: require.resolve('../..'),
  everyCall: (fs) => require('./every-call.js').prepare(fs),
  batchFs: () => require('../../dist/fs.js'),
  /** Lists a tree on the pool: by `walk` on a Node that gets every recursive `readdir`. */
  listTree: (path) =>
    POOLS_RECURSIVE_READDIR
      ? batchfs.readdir(path, { recursive: true })
      : batchfs.walk(path, { relative: true, types: ['file', 'directory'] }),
  busyFor(ms) {
    for (const end = performance.now() + ms; performance.now() < end;);
  },
  times: (count, make) => Array.from({ length: count }, (_, index) => make(index)),
  descriptors: () => fs.readdirSync('/proc/self/fd').filter(isOfTheProgram).length,
  poolThreads: () => threadNames().filter((name) => name.startsWith('batchfs')).length,
  peakMiB: () => /VmHWM:\s*(\d+)/.exec(fs.readFileSync('/proc/self/status', 'utf8'))[1] / 1024,
  codeOf: (promise) =>
    promise.then(
      () => 'ok',
      (error) => error.code ?? error.name,
    ),
  shell: (script) => spawn('sh', ['-c', script], { stdio: 'ignore' }),

  /** Under inject.c: spoils calls on the paths in the working folder, by one of its rules. */
  inject(rule) {
    fs.existsSync(`/inject/watch ${process.cwd()}`);
    if (rule) fs.existsSync(`/inject/${rule}`);
  },

  /** Returns the calls since `inject`. */
  stopInjecting(logFile = `${process.cwd()}.log`) {
    fs.existsSync(`/inject/stop ${logFile}`);
    const lines = fs.readFileSync(logFile, 'utf8').split('\n').slice(0, -1);
    fs.rmSync(logFile);
    return lines;
  },

  async until(condition) {
    for (let tries = 0; !condition(); tries++) {
      assert(tries < 2000, `Never came true: ${condition}`);
      await sleep(5);
    }
  },

  /** Blocks all of libuv's threads on a FIFO, until the function returned is called. */
  blockLibuv(fifo) {
    const blocked = kit.times(4, () =>
      (fs.promises.open[DISPLACED]?.[1] ?? fs.promises.open)(fifo),
    );
    return async () => {
      const writer = fs.openSync(fifo, 'r+');
      for (const handle of await Promise.all(blocked)) await handle.close();
      fs.closeSync(writer);
    };
  },
};

async function main(body, input) {
  if (process.env.TEST_POOL) batchfs.configure(JSON.parse(process.env.TEST_POOL));
  console.log(JSON.stringify({ result: await body({ ...kit, ...input }) }));
}

module.exports = { ...kit, main, POOLS_RECURSIVE_READDIR };
