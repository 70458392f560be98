// Runs a function in a process of its own. It gets `kit.js` and its input, and may return JSON.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { join } = require('node:path');

const ROOT = join(__dirname, '../..');
const PATIENCE_MS = 50_000;

function source(body, input) {
  const kit = JSON.stringify(join(__dirname, 'kit.js'));
  return `require(${kit}).main(${body}, ${JSON.stringify(input ?? {})})`;
}

/** `ulimit` is a shell's arguments for it, such as '-n 128'. `under` is a command that runs Node. */
function start(args, { env, ulimit, under = [], cwd = ROOT, timeout = PATIENCE_MS } = {}) {
  const node = [...under, process.execPath, ...args];
  const [command, ...rest] = ulimit
    ? ['bash', '-c', `ulimit ${ulimit}; exec "$@"`, '-', ...node]
    : node;
  const child = spawn(command, rest, {
    cwd,
    env: { ...process.env, ...env },
    timeout,
    killSignal: 'SIGKILL',
  });
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output))
    child[name].on('data', (chunk) => (output[name] += chunk));
  const ended = once(child, 'close').then(([status, signal]) => ({ status, signal, ...output }));
  return Object.assign(child, { ended });
}

const runNode = (args, options) => start(args, options).ended;

function startBody(body, input, { flags = [], ...options } = {}) {
  return start([...flags, '-e', source(body, input)], options);
}

/** Fails unless the process ends by itself, cleanly, after the function has returned. */
async function inChild(body, input, options) {
  const { status, signal, stdout, stderr } = await startBody(body, input, options).ended;
  expect({ status, signal, stderr }).toEqual({ status: 0, signal: null, stderr: '' });
  return JSON.parse(stdout).result;
}

module.exports = { inChild, ROOT, runNode, start, startBody };
