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
  small: { title: 'One 4 KiB asset', count: 1, size: 4 * KIB },
  mixed: { title: '1,000 assets of 1 to 200 KiB', count: 1000, size: [KIB, 200 * KIB] },
  medium: { title: 'One 1 MiB file', count: 1, size: MIB },
  large: { title: 'One 100 MiB file', count: 1, size: 100 * MIB },
};

const urlsOf = (tree) => pathsOf(tree).map((path) => path.slice(tree.folder.length));

/** Of all its threads, in the kernel too. Linux counts it in hundredths of a second. */
function cpuMillis(pid) {
  const fields = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
  return (Number(fields[11]) + Number(fields[12])) * 10;
}

function load({ port, pid }, tree, seconds) {
  const script = `${tree.list}.lua`;
  fs.writeFileSync(
    script,
    `
    local urls, requests, at = {${urlsOf(tree).map((url) => `"${url}"`)}}, {}, 0
    function init() for i, url in ipairs(urls) do requests[i] = wrk.format("GET", url) end end
    function request() at = at % #requests + 1; return requests[at] end
    function done(run, latency)
      local failed = run.errors.status + run.errors.read + run.errors.connect
      print(string.format("\\n[%f,%f,%f,%f,%d]", run.duration / 1e6, run.requests, run.bytes,
        latency:percentile(99) / 1000, failed))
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
  const cpuBefore = cpuMillis(pid);
  const [elapsed, requests, bytes, p99, failed] = JSON.parse(
    execFileSync('wrk', args, { encoding: 'utf8' }).trim().split('\n').at(-1),
  );
  assert.equal(failed, 0);
  return {
    requests: requests / elapsed,
    mebibytes: bytes / MIB / elapsed,
    p99,
    cpuMsPerGiB: (cpuMillis(pid) - cpuBefore) / (bytes / MIB / 1024),
  };
}

/** `script` answers with the port of the server that it is asked for. */
async function startScript(script, name, tree) {
  const child = Child.script('Node 24', script, { name, tree });
  const { port } = await child.ask();
  return { port, pid: child.process.pid, end: () => child.end() };
}

/** `start(name)` gives a server's `port` and `pid`, and the function to `end` it. */
async function compare(start, names, tree, rounds) {
  const servers = [];
  for (const name of names) {
    const server = await start(name);
    for (const url of urlsOf(tree)) {
      const [response] = await once(
        http.get({ host: '127.0.0.1', port: server.port, path: url, agent: false }),
        'response',
      );
      assert(Buffer.concat(await response.toArray()).equals(fs.readFileSync(tree.folder + url)));
    }
    load(server, tree, 1);
    servers.push({ ...server, name, samples: [] });
  }
  for (let round = 0; round < rounds; round++) {
    for (const server of servers) server.samples.push(load(server, tree, 2));
  }
  await Promise.all(servers.map(({ end }) => end()));
  const medians = (samples) =>
    Object.fromEntries(
      Object.keys(samples[0]).map((key) => [key, median(samples.map((sample) => sample[key]))]),
    );
  return Object.fromEntries(servers.map(({ name, samples }) => [name, medians(samples)]));
}

module.exports = { compare, SITES, startScript, urlsOf };
