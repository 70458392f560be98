// Servers under wrk, on loopback, with 64 connections, taking turns.
const assert = require('node:assert');
const { execFileSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');

const { KIB, MIB } = require('../workloads.js');
const { Child } = require('./child.js');
const { pathsOf } = require('./fixtures.js');
const { median } = require('./numbers.js');

const SITES = {
  'One 4 KiB asset': { count: 1, size: 4 * KIB },
  '1,000 assets of 1 to 200 KiB': { count: 1000, size: [KIB, 200 * KIB] },
  'One 100 MiB file': { count: 1, size: 100 * MIB },
};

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

/** `script` answers with the port of the server that it is asked for. */
async function compare(script, names, tree, rounds) {
  const servers = [];
  for (const name of names) {
    const child = Child.script('Node 24', script, { name, tree });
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

module.exports = { compare, SITES, urlsOf };
