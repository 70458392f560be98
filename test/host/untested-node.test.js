// On a Node that CI does not run, the pool works through Node-API alone. Today's Node pretends to be one.
const { inChild } = require('../support/child.js');
const { TREE } = require('../support/every-call.js');
const { scratch } = require('../support/scratch.js');

const PRETEND = `Object.defineProperty(process.versions, 'node', { value: '99.0.0' });`;

function onLaterNode(body, more = '') {
  const flags = ['--require', scratch({ 'later.js': PRETEND + more })('later.js')];
  return inChild(body, {}, { cwd: scratch(TREE)(), flags });
}

test('every call works, and the plain ones are pooled', async () => {
  const { backend, submitted } = await onLaterNode(async ({ assert, batchfs, everyCall, fs }) => {
    assert.deepStrictEqual(
      await batchfs.stat('file', { bigint: true }).then(({ ino }) => ino),
      fs.statSync('file', { bigint: true }).ino,
    );
    assert.deepStrictEqual(await batchfs.readFile('large'), fs.readFileSync('large'));
    const handle = await batchfs.open('file');
    assert.deepStrictEqual(await batchfs.readBatch([{ fd: handle, position: 1 }, 'file'], 'utf8'), [
      'ext',
      'text',
    ]);
    await handle.close();
    await (
      await everyCall()
    )();
    return batchfs.poolStatus();
  });
  expect([backend, submitted > 3000]).toEqual(['native', true]);
});

test("nothing of Node's insides is used", async () => {
  const seen = await onLaterNode(async ({ batchfs, batchFs, fs }) => {
    const { allocUnsafeSlow } = Buffer;
    const copied = [];
    Buffer.allocUnsafeSlow = (size) => (copied.push(size), allocUnsafeSlow(size));
    await batchfs.readFile('large');
    const handles = [
      await batchfs.open('file'),
      await batchfs.open('file'),
      await fs.promises.open('file'),
    ];
    const stream = batchFs().createReadStream('file');
    await stream.toArray();
    const thrown = new Promise((resolve) => process.once('uncaughtException', resolve));
    batchFs().stat('file', () => JSON.parse('{'));
    await Promise.all(handles.map((handle) => handle.close()));
    return [
      copied.includes(3e6),
      copied.includes(65_536),
      new Set(handles.map(Object.getPrototypeOf)).size,
      (await thrown).name,
    ];
  });
  expect(seen).toEqual([true, true, 1, 'SyntaxError']);
});

test('the pool steps aside if its results would not be like real ones', async () => {
  const changeDirents = `const { Dir } = require('node:fs'); const { readSync } = Dir.prototype;
    Dir.prototype.readSync = function () { return Object.assign(readSync.call(this), { inode: 1 }); };`;
  const status = await onLaterNode(({ batchfs }) => batchfs.poolStatus(), changeDirents);
  expect(status).toMatchObject({
    backend: 'node',
    reason: expect.stringContaining('could not be built'),
  });
});
