const { once } = require('node:events');
const fs = require('node:fs');
const { buffer } = require('node:stream/consumers');

const { runNode, start } = require('../support/child.js');
const { fetchRaw, listen, open } = require('../support/http.js');
const { snapshot } = require('../support/outcome.js');
const { FIFO, linkTo, scratch } = require('../support/scratch.js');

const CLI = require.resolve('../../dist/cli/main.js');

test('bench times every readable file, counts the rest, and writes nothing', async () => {
  const at = scratch({ a: 'four', 'sub/b': 'three', fifo: FIFO, loop: linkTo('.'), huge: '' });
  const before = snapshot(at('sub'));
  fs.truncateSync(at('huge'), 3 * 2 ** 30);
  const report = JSON.parse((await runNode([CLI, 'bench', at(), '--json'])).stdout);
  expect(report).toMatchObject({
    files: 2,
    bytes: 9,
    unreadable: 1,
    mismatches: [],
    backend: 'native',
    read: { batchfs: { ratio: 1 } },
  });
  expect((await runNode([CLI, 'bench', at('sub')])).stdout).toMatch(
    /walk +batchfs .*read +batchfs .* ms .*█.*hash +batchfs .*same bytes/s,
  );
  expect(snapshot(at('sub'))).toEqual(before);
});

test('bench fails when the contenders disagree', async () => {
  const { status, stdout } = await runNode([CLI, 'bench', '/proc/sys/kernel/random']);
  expect([status, stdout]).toEqual([1, expect.stringMatching(/differed .*random/)]);
});

test.each([
  [['serve', '/no/such/folder'], 'no such folder: /no/such/folder'],
  [['bench', __filename], 'not a folder'],
  [['serve', '--port', 'http'], '--port must be a number'],
  [['serve', '--max-age', 'soon'], '--max-age must be'],
  [['serve', '--colour'], "Unknown option '--colour'"],
  [['dance'], 'unknown command'],
])('%j is explained in one line', async (args, explanation) => {
  const { status, stderr } = await runNode([CLI, ...args]);
  expect([status, stderr.split('\n')]).toEqual([1, [expect.stringContaining(explanation), '']]);
});

test('a taken port is explained in one line, and --help lists the options', async () => {
  const port = await listen(() => {});
  expect((await runNode([CLI, 'serve', '--port', port])).stderr).toMatch(
    /^batchfs: port \d+ is already in use.*\n$/,
  );
  expect(await runNode([CLI, 'serve', '--help'])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('--precompressed'),
  });
});

test.each(['SIGINT', 'SIGTERM'])(
  'serve takes its options, and on %s finishes what is in flight',
  async (signal) => {
    const at = scratch({ 'index.html': 'app', 'index.html.gz': 'gz', large: Buffer.alloc(3e7) });
    const server = start([
      CLI,
      'serve',
      at(),
      '--port=0',
      '--single',
      '--precompressed',
      '--max-age=1h',
    ]);
    const [, port] = /http:\/\/127\.0\.0\.1:(\d+)\//.exec(await once(server.stdout, 'data'));
    expect(
      await fetchRaw(port, '/route', { headers: { 'accept-encoding': 'gzip' } }),
    ).toMatchObject({ body: 'gz', headers: { 'cache-control': 'public, max-age=3600' } });

    const response = await open(port, '/large');
    server.kill(signal);
    expect((await buffer(response)).length).toBe(3e7);
    expect((await server.ended).status).toBe(0);
  },
);

test('--version prints the version', async () => {
  expect((await runNode([CLI, '--version'])).stdout).toBe(
    `${require('../../package.json').version}\n`,
  );
});

test('serve has pages without .html, a 404.html, CORS and a log, from a file: URL', async () => {
  const at = scratch({ 'about.html': 'about', '404.html': 'lost' });
  const server = start([CLI, 'serve', `file://${at()}`, '-p', '0', '--cors', '--log']);
  const [, port] = /:(\d+)\/\n/.exec(await once(server.stdout, 'data'));
  const ask = async (...args) => {
    const { status, headers, body } = await fetchRaw(port, ...args);
    return [
      status,
      headers['access-control-allow-origin'],
      headers['access-control-allow-headers'] ?? body.replace(/.*<pre>(.*)<\/pre>.*/s, '$1'),
    ];
  };
  expect([
    await ask('/about'),
    await ask('/none', { headers: { range: 'bytes=0-0', 'if-none-match': '*' } }),
    await ask('/../x'),
    await ask('/about', {
      method: 'OPTIONS',
      headers: { 'access-control-request-headers': 'range' },
    }),
  ]).toEqual([
    [200, '*', 'about'],
    [404, '*', 'lost'],
    [403, '*', 'Forbidden'],
    [204, '*', 'range'],
  ]);
  fs.rmSync(at('404.html'));
  expect(await ask('/none')).toEqual([404, '*', 'Not Found']);
  server.kill();
  expect((await server.ended).stdout).toMatch(/\nGET \/about 200 [\d.]+ ms\nGET \/none 404 /);
});
