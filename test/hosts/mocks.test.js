const fs = require('node:fs');

const { runNode } = require('../support/child.js');
const { inHost, project } = require('./host.js');

test.each([
  [['mock-fs', 'batchfs']],
  [['batchfs', 'mock-fs']],
  [['mock-fs', 'batchfs/register']],
  [['batchfs/register', 'mock-fs']],
])('with %j loaded in that order, only the mocked files are seen and changed', async (order) => {
  const at = project({ a: 'real', b: 'real', c: 'real', d: 'real' });
  const result = await inHost(
    async ({ order }) => {
      const { once } = require('node:events');
      const { promisify } = require('node:util');
      for (const name of order) {
        require(name);
        if (name !== 'mock-fs') await require('batchfs').readFile('a');
      }
      const [mock, batchfs, batchFs] = [
        require('mock-fs'),
        require('batchfs'),
        require('batchfs/fs'),
      ];
      const server = require('node:http').createServer(require('batchfs/serve')('.'));
      await once(server.listen(0, '127.0.0.1'), 'listening');

      mock({ a: 'mocked', b: 'mocked', c: 'mocked', d: 'mocked' });
      const seen = [
        await batchfs.readFile('a', 'utf8'),
        await promisify(batchFs.readFile)('a', 'utf8'),
        ...(await batchfs.readBatch(['a'], 'utf8')),
        (await batchfs.readEach(['a'], 'utf8').next()).value.data,
        await (await fetch(`http://127.0.0.1:${server.address().port}/a`)).text(),
      ];
      const [{ size }] = await batchfs.statMany(['a']);
      await batchfs.unlink('a');
      await require('node:fs').promises.unlink('b');
      await promisify(require('node:fs').unlink)('c');
      await batchfs.writeBatch([{ path: 'd', data: 'new' }], { atomic: true, flush: true });
      await batchfs.writeBatch([{ path: 'e/f', data: 'new' }], { mkdir: true });
      const { backend, reason } = batchfs.poolStatus();
      const left = await batchfs.readdir('.');
      mock.restore();

      server.close().closeAllConnections();
      const restored = await batchfs.readBatch([...'abcd'], 'utf8');
      return { seen: [...new Set(seen)], size, backend, reason, left, restored };
    },
    { order },
    at,
  );
  expect(result).toEqual({
    seen: ['mocked'],
    size: 6,
    backend: 'node',
    reason: expect.stringContaining('mock-fs'),
    left: ['d', 'e'],
    restored: ['real', 'real', 'real', 'real'],
  });
  expect(fs.existsSync(at('e'))).toBe(false);
});

test('a function that node:test has mocked is called, and the pool returns afterwards', async () => {
  const result = await inHost(async () => {
    const batchfs = require('batchfs');
    await batchfs.readFile('package.json');
    const stub = require('node:test').mock.method(
      require('node:fs').promises,
      'readFile',
      async () => 'mocked',
    );
    const during = [await batchfs.readFile('package.json'), batchfs.poolStatus().backend];
    stub.mock.restore();
    return [
      ...during,
      await batchfs.readFile('package.json', 'utf8'),
      batchfs.poolStatus().backend,
    ];
  });
  expect(result).toEqual(['mocked', 'node', '{}', 'native']);
});

const USE_EVERYTHING = `
  const batchfs = require('batchfs');
  await batchfs.writeBatch([{ path: folder + '/a', data: 'one' }], { atomic: true, mkdir: true });
  await batchfs.writeFile(folder + '/b', 'two');
  expect(await batchfs.readBatch([folder + '/a', folder + '/b'], 'utf8')).toEqual(['one', 'two']);
  expect((await batchfs.statMany([folder + '/a']))[0].size).toBe(3);
  expect(await batchfs.readFile(folder + '/a', 'utf8')).toBe('one');
  expect(await require('node:util').promisify(require('batchfs/fs').readFile)(folder + '/a', 'utf8')).toBe('one');
  for await (const { data } of batchfs.readEach([folder + '/b'], 'utf8')) expect(data).toBe('two');`;

test.each([
  [
    'with memfs, every call sees the mock',
    `jest.mock('node:fs', () => require('memfs').fs);
     jest.mock('node:fs/promises', () => require('memfs').fs.promises);`,
    { backend: 'node', isOnDisk: false },
  ],
  [
    'with a mock of one function, it works',
    `jest.mock('node:fs', () => ({ existsSync: jest.fn() }));`,
    { backend: 'node', isOnDisk: true },
  ],
  [
    'in the jsdom environment, it runs natively',
    '/** @jest-environment jsdom */',
    { backend: 'native', isOnDisk: true },
  ],
])('under jest %s', async (_, head, { backend, isOnDisk }) => {
  const at = project({
    'user.test.js': `${head}
      test('works', async () => {
        const folder = __dirname + '/out';
        ${USE_EVERYTHING}
        expect(batchfs.poolStatus().backend).toBe('${backend}');
      });`,
  });
  const { status, stderr } = await runNode([require.resolve('jest/bin/jest'), '--transform={}'], {
    cwd: at(),
    env: { NODE_PATH: `${__dirname}/node_modules`, BATCHFS_BACKEND: '' },
  });
  expect([status, stderr]).toEqual([0, expect.stringContaining('1 passed')]);
  expect(fs.existsSync(at('out'))).toBe(isOnDisk);
});
