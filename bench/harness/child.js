// A contender in a process of its own, which answers each line with a line of JSON.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { createInterface } = require('node:readline');

const { RUNTIMES } = require('./setup.js');

function peakMiB(pid) {
  return Number(/VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
}

class Child {
  constructor(command, args) {
    const env = { ...process.env, BATCHFS_BACKEND: 'native' };
    this.process = spawn(command, args, { env, stdio: ['pipe', 'pipe', 'inherit'] });
    this.closed = once(this.process, 'close');
    this.lines = createInterface({ input: this.process.stdout })[Symbol.asyncIterator]();
  }

  static script(runtime, script, input) {
    return new Child(RUNTIMES[runtime], [script, JSON.stringify(input)]);
  }

  async ask() {
    this.process.stdin.write('\n');
    const { value, done } = await this.lines.next();
    if (done) throw new Error(`A contender died: ${this.process.spawnargs.join(' ')}`);
    return JSON.parse(value);
  }

  async end() {
    this.process.stdin.end();
    await this.closed;
  }
}

/** One trial in a fresh process. */
async function askOnce(runtime, script, input) {
  const child = Child.script(runtime, script, input);
  const answer = await child.ask();
  await child.end();
  return answer;
}

/** The child's side. `prepare(input)` returns the function that runs one trial. */
async function answer(prepare) {
  const trial = await prepare(JSON.parse(process.argv[2]));
  const lines = createInterface({ input: process.stdin })[Symbol.asyncIterator]();
  while (!(await lines.next()).done) console.log(JSON.stringify(await trial()));
  process.exit();
}

const millis = ({ user, system }) => (user + system) / 1000;
/** Bun has no such clock. */
const threadMillis = () => (process.threadCpuUsage ? millis(process.threadCpuUsage()) : NaN);

/** Wall time, the CPU time of all threads, and that of this one. */
async function timed(work) {
  const [cpuStart, threadStart, start] = [process.cpuUsage(), threadMillis(), performance.now()];
  const result = await work();
  const ms = performance.now() - start;
  return {
    result,
    ms,
    cpuMs: millis(process.cpuUsage(cpuStart)),
    threadMs: threadMillis() - threadStart,
  };
}

module.exports = { answer, askOnce, Child, peakMiB, timed };
