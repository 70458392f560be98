// Each adapter in its real framework. Outside jest, so that a child process can use it too.
const load = require('../support/outside-jest.js')(__filename);

const SERVE = '../../dist/serve';

function koa(...middleware) {
  const app = Object.assign(new (load('koa'))(), { silent: true });
  for (const each of middleware) app.use(each);
  return app.callback();
}

async function fastify(setUp) {
  const app = load('fastify')();
  await setUp(app);
  await app.ready();
  return app.routing;
}

/** Each gives a listener for node:http. */
const ADAPTERS = {
  serveStatic: (root) => load(`${SERVE}/index.js`)(root),
  sendFile: (root) => (req, res) =>
    Promise.resolve()
      .then(() =>
        load(`${SERVE}/index.js`).sendFile(req, res, decodeURIComponent(req.url), { root }),
      )
      .catch(
        ({ status = 400 }) =>
          res.headersSent || res.writeHead(status, { 'content-length': 0 }).end(),
      ),
  hono(root) {
    const serve = load(`${SERVE}/index.js`).serveFetch(root);
    const app = new (load('hono').Hono)();
    app.use(async (c, next) => (await serve(c.req.raw)) ?? next());
    return load('@hono/node-server').getRequestListener(app.fetch);
  },
  koa: (root) => koa(load(`${SERVE}/koa.js`)(root)),
  fastify: (root) =>
    fastify((app) => app.register(load(`${SERVE}/fastify/index.js`), { root, redirect: true })),
};

module.exports = { ADAPTERS, fastify, koa, load };
