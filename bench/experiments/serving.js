// Static servers under wrk, on loopback, with 64 connections.
const assert = require('node:assert');
const { execFileSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const net = require('node:net');
const { setTimeout: sleep } = require('node:timers/promises');

const { answer, Child, peakMiB } = require('../harness/child.js');
const { fixture, pathsOf } = require('../harness/fixtures.js');
const { median } = require('../harness/numbers.js');
const { KIB, MIB } = require('../workloads.js');

const SERVERS = {
  batchfs: ({ folder }) => require('../../dist/serve/index.js')(folder),
  'serve-static': ({ folder }) => require('serve-static')(folder),
  sirv: ({ folder }) => require('sirv')(folder, { etag: true }),
  'from memory'(tree) {
    const bodies = new Map(
      pathsOf(tree).map((path) => [path.slice(tree.folder.length), fs.readFileSync(path)]),
    );
    return (req, res) => res.end(bodies.get(req.url));
  },
};
const HUGE = { count: 1, size: 100 * MIB };
const SITES = [
  ['One 4 KiB asset', { count: 1, size: 4 * KIB }, 2],
  ['1,000 assets of 1 to 200 KiB', { count: 1000, size: [KIB, 200 * KIB] }, 1.5],
  ['One 100 MiB file', HUGE, 1],
];

async function prepare({ name, tree }) {
  const handler = SERVERS[name](tree);
  const server = http.createServer((req, res) => handler(req, res, () => res.writeHead(404).end()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return () => ({ port: server.address().port, rssMiB: process.memoryUsage.rss() / MIB });
}

if (require.main === module) answer(prepare);

const urlsOf = (tree) => pathsOf(tree).map((path) => path.slice(tree.folder.length));

function load(port, tree, seconds) {
  const script = `${tree.list}.lua`;
  fs.writeFileSync(
    script,
    `
    local urls, requests, at = {${urlsOf(tree).map((url) => `"${url}"`)}}, {}, 0
    function init() for i, url in ipairs(urls) do requests[i] = wrk.format("GET", url) end end
    function request() at = at % #requests + 1; return requests[at] end
    function done(run, latency)
      local failed = run.errors.status + run.errors.read + run.errors.connect
      print(string.format("\\n[%f,%f,%f,%d]", run.requests / run.duration * 1e6,
        run.bytes / run.duration * 1e6, latency:percentile(99) / 1000, failed))
    end`,
  );
  const args = [
    '-t1',
    '-c64',
    `-d${seconds}s`,
    '--timeout=60s',
    '-s',
    script,
    `http://127.0.0.1:${port}`,
  ];
  const [requests, bytes, p99, failed] = JSON.parse(
    execFileSync('wrk', args, { encoding: 'utf8' }).trim().split('\n').at(-1),
  );
  assert.equal(failed, 0);
  return { requests, mebibytes: bytes / MIB, p99 };
}

async function compare(tree, rounds) {
  const servers = [];
  for (const name of Object.keys(SERVERS)) {
    const child = Child.script('Node 24', __filename, { name, tree });
    const { port } = await child.ask();
    for (const url of urlsOf(tree)) {
      const [response] = await once(
        http.get({ host: '127.0.0.1', port, path: url, agent: false }),
        'response',
      );
      assert(Buffer.concat(await response.toArray()).equals(fs.readFileSync(tree.folder + url)));
    }
    load(port, tree, 1);
    servers.push({ name, child, port, samples: [] });
  }
  for (let round = 0; round < rounds; round++) {
    for (const { port, samples } of servers) samples.push(load(port, tree, 2));
  }
  await Promise.all(servers.map(({ child }) => child.end()));
  const medians = (samples) =>
    Object.fromEntries(
      Object.keys(samples[0]).map((key) => [key, median(samples.map((sample) => sample[key]))]),
    );
  return Object.fromEntries(servers.map(({ name, samples }) => [name, medians(samples)]));
}

/** The server's peak memory above idle, with 200 clients that ask and never read. */
async function stalledMiB(tree) {
  const child = Child.script('Node 24', __filename, { name: 'batchfs', tree });
  const { port, rssMiB } = await child.ask();
  const clients = Array.from({ length: 200 }, () => net.connect(port, '127.0.0.1').pause());
  for (const client of clients)
    client.write(`GET ${urlsOf(tree)[0]} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
  await sleep(3000);
  const extra = peakMiB(child.process.pid) - rssMiB;
  await Promise.all(
    clients.map((client) => once(client.resume(), 'data').then(() => client.destroy())),
  );
  await child.end();
  return extra;
}

module.exports = async ({ processes }) => {
  const sites = [];
  for (const [title, shape, target] of SITES)
    sites.push({ title, target, servers: await compare(fixture(shape), processes + 2) });
  return { sites, stalledMiB: await stalledMiB(fixture(HUGE)) };
};
