// The bytecode that the install script stores must change nothing but the time to load.
const fs = require('node:fs');

const { ROOT, runNode } = require('../support/child.js');
const { scratch } = require('../support/scratch.js');

const SHIPPED = ['dist', 'build/Release/batchfs.node', 'package.json', 'scripts/precompile.js'];

async function installedCopy() {
  const at = scratch({ file: 'text' });
  for (const name of SHIPPED) fs.cpSync(`${ROOT}/${name}`, at(name), { recursive: true });
  expect(await runNode([at('scripts/precompile.js')])).toMatchObject({ status: 0, stderr: '' });
  const stored = fs.readdirSync(at('.bytecode')).map((name) => at(`.bytecode/${name}`));
  return { at, stored };
}

/** What a program gets, and how many parts came from bytecode that V8 accepted. */
async function use(at, flags = []) {
  const program = `
    const vm = require('node:vm');
    let accepted = 0;
    vm.Script = new Proxy(vm.Script, {
      construct(Script, args) {
        const script = new Script(...args);
        accepted += script.cachedDataRejected === false;
        return script;
      },
    });
    const { poolStatus, readBatch } = require('./');
    Promise.all([readBatch(['file'], 'utf8'), readBatch(1).catch(({ message }) => message)]).then(
      ([[text], message]) => console.log(JSON.stringify({ text, message, accepted, ...poolStatus() })),
    );`;
  const options = { cwd: at(), env: { BATCHFS_PREBUILD: '' } };
  const { stdout, stderr } = await runNode([...flags, '-e', program], options);
  expect(stderr).toBe('');
  const seen = JSON.parse(stdout);
  expect(seen).toMatchObject({ text: 'text', backend: 'native' });
  return seen;
}

test('every part is loaded from it', async () => {
  const { at } = await installedCopy();
  expect((await use(at)).accepted).toBe(3);
});

test('a patch to the library takes effect, even if it keeps the length', async () => {
  const { at } = await installedCopy();
  const source = fs.readFileSync(at('dist/batch.js'), 'utf8');
  fs.writeFileSync(at('dist/batch.js'), source.replace('a list, such as', 'a LIST, such as'));
  expect(await use(at)).toMatchObject({ accepted: 2, message: expect.stringContaining('a LIST') });
});

test('it is passed over under other flags of V8', async () => {
  const { at } = await installedCopy();
  expect((await use(at, ['--no-opt'])).accepted).toBe(0);
});

test.each([
  ['missing', (path) => fs.rmSync(path)],
  ['empty', (path) => fs.truncateSync(path)],
  ['cut short', (path) => fs.truncateSync(path, 5000)],
  ['without its start', (path) => fs.writeFileSync(path, fs.readFileSync(path).subarray(5000))],
  ['zeros', (path) => fs.writeFileSync(path, fs.readFileSync(path).fill(0))],
])('it is passed over if it is %s', async (_, damage) => {
  const { at, stored } = await installedCopy();
  stored.forEach((path) => damage(path));
  expect((await use(at)).accepted).toBe(0);
});
