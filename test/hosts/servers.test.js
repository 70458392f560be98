// The server in hosts that give it another `req` and `res` than Node's own.
const { gunzipSync } = require('node:zlib');

const serverlessExpress = require('@codegenie/serverless-express');
const compression = require('compression');
const express = require('express');

const serveStatic = require('../../dist/serve/index.js');
const { fetchRaw, listen } = require('../support/http.js');
const { pattern, scratch } = require('../support/scratch.js');
const { inHost } = require('./host.js');

const SIZES = [0, 2000, 100_000, 600_000, 3_000_000];
const at = scratch(Object.fromEntries(SIZES.map((size) => [`${size}.txt`, pattern(size)])));

/** `get` resolves with a path's body. All are asked for at once, so that a shared chunk would show. */
async function expectWholeFiles(get) {
  const bodies = await Promise.all([...SIZES, ...SIZES].map((size) => get(`/${size}.txt`)));
  const sizes = bodies.map((body) => body.equals(pattern(body.length)) && body.length);
  expect(sizes).toEqual([...SIZES, ...SIZES]);
}

const bodyOf = async (port, path, options) =>
  Buffer.from((await fetchRaw(port, path, options)).body, 'latin1');

test('a Lambda adapter gets whole files', () => {
  const handler = serverlessExpress({
    app: express().use(serveStatic(at())),
    binarySettings: { isBinary: () => true },
  });
  return expectWholeFiles(async (rawPath) => {
    const requestContext = { http: { method: 'GET', path: rawPath, sourceIp: '127.0.0.1' } };
    const { statusCode, body } = await handler(
      { version: '2.0', rawPath, rawQueryString: '', headers: {}, requestContext },
      {},
    );
    expect(statusCode).toBe(200);
    return Buffer.from(body, 'base64');
  });
});

test('behind compression, files come out whole', async () => {
  const port = await listen(express().use(compression({ threshold: 0 }), serveStatic(at())));
  const headers = { 'accept-encoding': 'gzip' };
  await expectWholeFiles(async (path) => gunzipSync(await bodyOf(port, path, { headers })));
});

test('behind middleware that keeps the chunks, and whose write calls nobody back', async () => {
  const holdBack = (req, res, next) => {
    const [chunks, end] = [[], res.end];
    res.write = (chunk) => void chunks.push(chunk);
    res.end = () => setTimeout(() => end.call(res, Buffer.concat(chunks)), 20);
    next();
  };
  const port = await listen(express().use(holdBack, serveStatic(at())));
  await expectWholeFiles((path) => bodyOf(port, path));
});

test("under Fastify's middie, over a socket and injected", async () => {
  const wholes = await inHost(
    async ({ root, sizes }) => {
      const app = require('fastify')();
      await app.register(require('@fastify/middie'));
      app.use(require('batchfs/serve')(root));
      const origin = await app.listen({ host: '127.0.0.1', port: 0 });
      const isWhole = async (size) => {
        const file = require('node:fs').readFileSync(`${root}/${size}.txt`);
        const fetched = await (await fetch(`${origin}/${size}.txt`)).arrayBuffer();
        return [
          file.equals(Buffer.from(fetched)),
          file.equals((await app.inject(`/${size}.txt`)).rawPayload),
        ];
      };
      return Promise.all(sizes.map(isWhole)).finally(() => app.close());
    },
    { root: at(), sizes: SIZES },
  );
  expect(wholes).toEqual(SIZES.map(() => [true, true]));
});
