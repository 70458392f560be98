// `batchfs run` beside the bare command, on a Node that can become the command and through the relay.
const { fork, spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { text } = require('node:stream/consumers');
const { parseArgs } = require('node:util');

const { ROOT } = require('../support/child.js');
const { scratch } = require('../support/scratch.js');

const CLI = `${ROOT}/dist/cli/main.js`;
const NODE = `${__dirname}/node_modules/node26/bin/node`;
const WITHOUT_EXECVE = ['--require', scratch({ 'old.js': 'delete process.execve' })('old.js')];
const BY_EXECVE = [NODE, CLI, 'run', '--'];
const BY_RELAY = [NODE, ...WITHOUT_EXECVE, CLI, 'run', '--'];

function start([command, ...args], { env, ...options } = {}) {
  const child = spawn(command, args, {
    timeout: 30_000,
    env: { ...process.env, ...env },
    ...options,
  });
  let stdout = '';
  child.stdout.on('data', (chunk) => (stdout += chunk));
  const ended = Promise.all([once(child, 'close'), text(child.stderr)]).then(
    ([[status, signal], stderr]) => ({ status, signal, stdout, stderr }),
  );
  return Object.assign(child, { ended });
}

const outcome = (...args) => start(...args).ended;
const script = (source) => {
  const path = scratch({ script: source })('script');
  fs.chmodSync(path, 0o755);
  return path;
};

describe.each([
  ['by execve', BY_EXECVE],
  ['by the relay', BY_RELAY],
])('%s,', (_, run) => {
  test.each([
    ['a status', ['sh', '-c', 'echo $0; exit 7']],
    ['an end by SIGTERM', ['sh', '-c', 'kill -TERM $$']],
    ['the blocked and ignored signals', ['grep', '-E', 'Sig(Blk|Ign)', '/proc/self/status']],
    ['a pipe that is closed early', ['sh', '-c', 'yes | head -1']],
    ['a script without a first line', [script('echo plain')]],
  ])('it is as the bare command with %s', async (_, command) => {
    expect(await outcome([...run, ...command])).toEqual(await outcome(command));
  });

  test.each([
    ['a missing command', 'no-such-command', 127],
    ['a folder', '/usr', 126],
    ['a script whose interpreter is missing', script('#!/no/such/shell\n'), 127],
  ])('%s gives one line and its status', async (_, name, status) => {
    expect(await outcome([...run, name])).toMatchObject({
      status,
      stderr: expect.stringMatching(/^.+\n$/),
    });
  });

  test('a name with `=` in it, and very long arguments, are run', async () => {
    const at = scratch({ 'a=b': '#!/bin/sh\necho $#' });
    fs.chmodSync(at('a=b'), 0o755);
    const words = Array(3000).fill('x'.repeat(100));
    expect((await outcome([...run, at('a=b'), 'one'])).stdout).toBe('1\n');
    expect((await outcome([...run, 'sh', at('a=b'), ...words])).stdout).toBe('3000\n');
  });

  test('Ctrl-C ends a command under `timeout`', async () => {
    const waiting = [NODE, '-e', 'console.log(); setTimeout(() => console.log("late"), 20000)'];
    const child = start([...run, 'timeout', '25', ...waiting], { detached: true });
    await once(child.stdout, 'data');
    process.kill(-child.pid, 'SIGINT');
    expect((await child.ended).stdout).toBe('\n');
  });

  test('a preload that touches process.stdout leaves the command a blocking pipe', async () => {
    const env = { NODE_OPTIONS: `--require ${script('process.stdout.isTTY')}` };
    const toSlowReader = ['sh', '-c', '"$@" head -c 1000000 /dev/zero | (sleep 0.5; wc -c)', '-'];
    expect(await outcome([...toSlowReader, ...run], { env })).toMatchObject({
      stdout: '1000000\n',
      stderr: '',
    });
  });

  // Node changes these as it starts, before any code of ours runs. The docs list them.
  test('descriptor 3 is closed, and `nohup` holds only after `run`', async () => {
    const stdio = ['ignore', 'pipe', 'pipe', 'pipe'];
    const probe = ['sh', '-c', 'test -e /dev/fd/3; echo $?; kill -HUP $$'];
    const [bare, before, after] = await Promise.all(
      [['nohup'], ['nohup', ...run], [...run, 'nohup']].map((lead) =>
        outcome([...lead, ...probe], { stdio }),
      ),
    );
    expect([bare, before, after]).toMatchObject([
      { stdout: '0\n', signal: null },
      { stdout: '1\n', signal: 'SIGHUP' },
      { stdout: '1\n', signal: null },
    ]);
  });

  test('the command gets no IPC channel', async () => {
    const args = ['run', NODE, '-p', 'typeof process.send'];
    const execArgv = run.slice(1, run.indexOf(CLI));
    const child = fork(CLI, args, { execPath: NODE, execArgv, silent: true });
    expect(await text(child.stdout)).toBe('undefined\n');
  });
});

test('by execve, the command has the id of the process, and any signal gives its status', async () => {
  const child = start([...BY_EXECVE, 'sh', '-c', 'echo $$']);
  expect((await child.ended).stdout).toBe(`${child.pid}\n`);
  const inShell = ['sh', '-c', '"$@"; echo $?', '-', ...BY_EXECVE];
  expect((await outcome([...inShell, 'sh', '-c', 'kill -34 $$'])).stdout).toBe('162\n');
});

describe('the relay', () => {
  const waiting = (signal) => ['sh', '-c', `trap 'echo got; exit' ${signal}; echo $$; read _`];

  test.each(['HUP', 'INT', 'QUIT', 'TERM', 'USR1', 'USR2'])('passes SIG%s on', async (signal) => {
    const child = start([...BY_RELAY, ...waiting(signal)]);
    await once(child.stdout, 'data');
    child.kill(`SIG${signal}`);
    expect((await child.ended).stdout).toMatch(/\ngot\n$/);
  });

  test('leaves the command running when it is killed', async () => {
    const child = start([...BY_RELAY, 'sh', '-c', 'echo $$; exec sleep 20']);
    const pid = Number(await once(child.stdout, 'data'));
    child.kill('SIGKILL');
    await once(child, 'exit');
    expect(process.kill(pid)).toBe(true);
  });

  test('ends as Node reports a child that a real-time signal has ended', async () => {
    const ending = await outcome([...BY_RELAY, 'sh', '-c', 'kill -34 $$']);
    expect(ending).toMatchObject({ status: 0, signal: null });
  });
});

test("the report's verdict does not depend on idle time", async () => {
  const source = `Promise.all(Array.from({ length: 1000 }, () => fs.promises.stat('.'))).then(() => setTimeout(() => {}, 3000))`;
  const { stderr } = await outcome([NODE, CLI, 'run', '--report', NODE, '-e', source]);
  expect(stderr).toContain('batchfs may help this program: 1,000');
});

// Next 15 reads NODE_OPTIONS in this way, and joins the separate words that follow flags of one name.
test("its flag and the user's `--require` leave one separate word, however deep it is nested", async () => {
  const env = { NODE_OPTIONS: `--require ${WITHOUT_EXECVE[1]}` };
  const { stdout } = await outcome([...BY_EXECVE, ...BY_EXECVE, 'printenv', 'NODE_OPTIONS'], {
    env,
  });
  const { tokens } = parseArgs({ args: stdout.trim().split(' '), strict: false, tokens: true });
  expect(tokens.map(({ kind, value }) => [kind, value])).toEqual([
    ['option', `"${ROOT}/dist/register.js"`],
    ['option', undefined],
    ['positional', WITHOUT_EXECVE[1]],
  ]);
});
