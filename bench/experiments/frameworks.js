// Each adapter against its framework's own static server, both with their defaults.
const { once } = require('node:events');
const http = require('node:http');

const { answer } = require('../harness/child.js');
const { fixture } = require('../harness/fixtures.js');
const { compare, SITES, startScript } = require('../harness/wrk.js');

function hono(middleware) {
  return require('@hono/node-server').getRequestListener(
    new (require('hono').Hono)().use(middleware).fetch,
  );
}
const koa = (serve, root) =>
  Object.assign(new (require('koa'))(), { silent: true }).use(serve(root)).callback();
async function fastify(plugin, root) {
  const app = require('fastify')();
  await app.register(plugin, { root }).ready();
  return app.routing;
}

/** Ours, and then its own. Each gives a listener for node:http. */
const FRAMEWORKS = {
  Hono: [
    (root) => {
      const serve = require('../../dist/serve/index.js').serveFetch(root);
      return hono(async (c, next) => (await serve(c.req.raw)) ?? next());
    },
    (root) => hono(require('@hono/node-server/serve-static').serveStatic({ root })),
  ],
  Fastify: [
    (root) => fastify(require('../../dist/serve/fastify/index.js'), root),
    (root) => fastify(require('@fastify/static'), root),
  ],
  Koa: [
    (root) => koa(require('../../dist/serve/koa.js'), root),
    (root) => koa(require('koa-static'), root),
  ],
};

async function prepare({ name, tree }) {
  const [framework, side] = name.split(' ');
  const server = http.createServer(await FRAMEWORKS[framework][side](tree.folder));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return () => ({ port: server.address().port });
}

if (require.main === module) answer(prepare);

module.exports = async ({ processes, only }) => {
  const rows = [];
  for (const framework of Object.keys(FRAMEWORKS).filter((name) => only.test(name))) {
    for (const site of ['small', 'mixed', 'large']) {
      const [{ title }, tree] = [SITES[site], fixture(SITES[site])];
      const start = (name) => startScript(__filename, name, tree);
      const names = [`${framework} 0`, `${framework} 1`];
      const [ours, theirs] = Object.values(await compare(start, names, tree, processes + 2));
      // A few seconds finish too few large downloads to count them.
      const key = ours.requests < 100 ? 'mebibytes' : 'requests';
      rows.push({ framework, title, key, ours: ours[key], theirs: theirs[key] });
    }
  }
  return rows;
};
