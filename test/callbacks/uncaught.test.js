// How a process or a Worker ends when user code throws behind a call, beside plain Node.
const { runNode } = require('../support/child.js');
const { scratch } = require('../support/scratch.js');

const REGISTER = ['--require', require.resolve('../../dist/register.js')];
const WITHOUT_FRAMES = /^\s+(at|\d+:) .*\n|^FROM\n[^]*/gm;

const ENDINGS = {
  'a callback throws its error': `fs.readFile('none', (error) => { if (error) throw error; });`,
  'a callback throws a string': `fs.stat('.', () => { throw 'thrown'; });`,
  'nobody listens to a stream': `fs.createReadStream('none');`,
  'a tick throws after a promise': `fs.promises.stat('.').then(() => process.nextTick(() => { throw 7; }));`,
  'the handler throws too': `process.on('uncaughtException', () => { throw 2; }); fs.stat('.', () => { throw 1; });`,
};

async function endBoth(program, flags = []) {
  const cwd = scratch({ 'main.js': `const fs = require('node:fs');\n${program}` })();
  const end = async (preload) => {
    const ending = await runNode([...flags, ...preload, 'main.js'], { cwd, ulimit: '-c 0' });
    return { ...ending, stderr: ending.stderr.replace(WITHOUT_FRAMES, '') };
  };
  const [theirs, ours] = await Promise.all([[], REGISTER].map(end));
  expect(ours).toEqual(theirs);
  return ours;
}

test.each(Object.entries(ENDINGS))('the line that threw is shown when %s', async (_, program) => {
  expect((await endBoth(program)).stderr).toMatch(/throw .*\n *\^/);
});

describe('--abort-on-uncaught-exception', () => {
  const flags = ['--abort-on-uncaught-exception'];

  test.each(Object.entries(ENDINGS).slice(1, 4))('aborts when %s', async (_, program) => {
    expect((await endBoth(program, flags)).signal).toMatch(/^SIG(ABRT|ILL|TRAP)$/);
  });

  test('spares what a domain catches', async () => {
    const program = `require('node:domain').create().on('error', console.log)
      .run(() => fs.stat('.', () => { throw 'caught'; }));`;
    expect(await endBoth(program, [...flags, '--no-deprecation'])).toMatchObject({
      stdout: 'caught\n',
    });
  });
});

test('a Worker that a callback has ended runs no other, and no tick', async () => {
  const work = (fs) => {
    const log = () => fs.writeSync(1, 'called\n');
    for (let call = 0; call < 9; call++)
      fs.stat('none', (error) => {
        log();
        process.nextTick(log);
        throw error;
      });
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
  };
  const source = JSON.stringify(`(${work})(require('node:fs'))`);
  const program = `new (require('node:worker_threads').Worker)(${source}, { eval: true })
    .on('error', (error) => console.log(error.code));`;
  expect((await endBoth(program)).stdout).toBe('called\nENOENT\n');
});
