const fs = require('node:fs');

// Both sides ask `instanceof Error` of Node's errors, which jest's sandbox would make false.
beforeAll(() => fs.promises.stat('').catch((error) => (globalThis.Error = error.constructor)));

const connect = require('connect');
const express5 = require('express');
const express4 = require('express4');
const reference = require('serve-static');

const serveStatic = require('../../dist/serve/index.js');
const { fetchRaw, listen } = require('../support/http.js');
const { plain } = require('../support/outcome.js');
const { FOLDER, linkTo, pattern, scratch } = require('../support/scratch.js');

const at = scratch({
  secret: 'outside',
  'www/index.html': '<h1>home</h1>',
  'www/file.txt': '0123456789'.repeat(10),
  'www/page.html': 'page',
  'www/page.htm': 'older page',
  'www/app.JS': 'script',
  'www/empty.css': '',
  'www/no-type': 'bytes',
  'www/large.bin': pattern(700_000),
  'www/é <b>.txt': 'odd',
  'www/dir/index.html': 'dir',
  'www/dir/default.htm': 'default',
  'www/bare/index.html': FOLDER,
  'www/a"<\n>': FOLDER,
  'www/.env': 'hidden',
  'www/.git/config': 'hidden',
  'www/link.txt': linkTo('../secret'),
  'www/loop': linkTo('loop'),
});
fs.utimesSync(at('www/file.txt'), 1, new Date('2020-01-02T03:04:05.678Z'));
const ETAG = `W/"64-${Date.parse('2020-01-02T03:04:05.678Z').toString(16)}"`;
const [OLD, SAME, NEW] = ['2019-01-01', '2020-01-02T03:04:05Z', '2021-01-01'].map((day) =>
  new Date(day).toUTCString(),
);

const PATHS =
  `/ /file.txt /file.txt/ /file.txt?x=1 /file.txt/x /page /page/ /app.JS /empty.css /no-type /large.bin
  /%C3%A9%20%3Cb%3E.txt /dir /dir?a=1&b=<> /dir/ /dir%2f /dir/. /dir/../file.txt //dir ///dir/ /bare/ /a%22%3C%0A%3E /missing
  /missing/ /missing.js /.env /.git/config /%2eenv /.missing /link.txt /loop /% /%00 /%ff /../secret /..%2fsecret /..%5csecret
  /dir/../../www/file.txt /file.txt#x /\\dir /${'x'.repeat(300)}`.split(/\s+/);
const HEADERS = [
  ...'bytes=0-0|bytes=-10|bytes=50-999|bytes=100-|bytes=5-2|bytes=0-1,5-6|bytes=0-4,3-9|bytes=x|items=0-1|bytes=0-18446744073709551615'
    .split('|')
    .map((range) => ({ range })),
  ...[ETAG, '"other"', OLD, SAME, NEW, 'junk'].map((value) => ({
    range: 'bytes=1-2',
    'if-range': value,
  })),
  ...['if-none-match', 'if-match'].flatMap((name) =>
    [ETAG, ETAG.slice(2), '*', '"other"', `"a" , ${ETAG}`].map((tag) => ({ [name]: tag })),
  ),
  ...['if-modified-since', 'if-unmodified-since'].flatMap((name) =>
    [OLD, SAME, NEW, 'junk'].map((date) => ({ [name]: date })),
  ),
  { 'if-none-match': ETAG, 'if-modified-since': OLD },
  { 'if-none-match': '"other"', 'if-modified-since': NEW },
  { 'if-none-match': ETAG, 'cache-control': 'no-cache' },
  { 'if-match': ETAG, 'if-unmodified-since': OLD },
  { range: 'bytes=100-', 'if-range': OLD },
];
const REQUESTS = [
  ...['GET', 'HEAD'].flatMap((method) => [
    ...PATHS.map((path) => [path, { method }]),
    ...HEADERS.map((headers) => ['/file.txt', { method, headers }]),
  ]),
  ['/large.bin', { headers: { range: 'bytes=1000-600000' } }],
  ['/empty.css', { headers: { range: 'bytes=0-' } }],
  ...['POST', 'OPTIONS'].map((method) => ['/file.txt', { method }]),
];

/** What reaches `next` is sent back too, so that it is compared like everything else. */
function host(createApp, mount, middleware) {
  const app = createApp();
  app.use(mount || '/', middleware);
  app.use((req, res) => res.writeHead(404).end('fell through'));
  app.use((error, req, res, _next) => {
    const { status, statusCode, expose, code, message, headers, name } = error;
    res.writeHead(status).end(JSON.stringify({ statusCode, expose, code, message, headers, name }));
  });
  return listen(app);
}

async function expectSameResponses(createApp, mount, options) {
  const ports = await Promise.all(
    [serveStatic, reference].map((serve) => host(createApp, mount, serve(at('www'), options))),
  );
  for (const [path, request] of [...REQUESTS, ...(mount ? [[''], ['?a=1']] : [])]) {
    const [ours, theirs] = await Promise.all(
      ports.map((port) => fetchRaw(port, mount + path, request)),
    );
    expect(plain({ path, request, ...ours })).toEqual(plain({ path, request, ...theirs }));
  }
}

const setHeaders = (res, path, stat) => {
  res.setHeader('X-File', encodeURI(`${path} ${stat.size} ${stat.isFile()}`));
  res.setHeader('Cache-Control', 'private');
  res.setHeader('Content-Type', 'text/mine');
  res.setHeader('ETag', '"other"');
};

test.each([
  undefined,
  { fallthrough: false },
  { acceptRanges: false, cacheControl: false, etag: false },
  { lastModified: false, maxAge: '2h', immutable: true },
  { dotfiles: 'allow', maxAge: Infinity, extensions: ['txt', 'htm', 'html'] },
  { dotfiles: 'deny', fallthrough: false, extensions: 'html', redirect: false, maxAge: 'junk' },
  { index: false, fallthrough: false, maxAge: -5 },
  { start: 3, end: 5, maxage: 5000 },
  { start: 200, fallthrough: false },
  { end: 400_000 },
  { index: ['none', 'default.htm'], setHeaders, fallthrough: false },
])('with %j, Express 5 answers as it does with serve-static', (options) =>
  expectSameResponses(express5, '', options),
);

test.each([
  ['Express 5', express5],
  ['Express 4', express4],
  ['Connect', connect],
])('mounted in %s, it answers as serve-static does', (_, createApp) =>
  expectSameResponses(createApp, '/assets', { fallthrough: false }),
);

test.each([
  [undefined, {}],
  [42, {}],
  ['.', { setHeaders: 1 }],
  ['.', { dotfiles: 'maybe' }],
  ['.', { index: [1] }],
  ['.', { extensions: [1] }],
])("serveStatic(%j, %j) is refused at once, in serve-static's words", (root, options) => {
  let expected;
  try {
    // It finds some of these only at a request.
    reference(root, options)({ method: 'GET', url: '/', headers: {} }, {});
  } catch ({ message }) {
    expected = { name: 'TypeError', message: expect.stringContaining(message) };
  }
  expect(() => serveStatic(root, options)).toThrow(expect.objectContaining(expected));
});
