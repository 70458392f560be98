// Writes a full run into docs/performance.md, between its markers, and draws its charts.
const fs = require('node:fs');
const { join } = require('node:path');

const prettier = require('prettier');

const { root } = require('../harness/setup.js');
const { WORKLOADS } = require('../workloads.js');
const { barChart, lineChart } = require('./charts.js');
const { blocks } = require('./tables.js');

function raceChart(races, workloads, shown) {
  const group = (workload) => ({
    title: WORKLOADS[workload].title,
    bars: Object.entries(races[workload])
      .filter(([name]) => shown.test(name))
      .map(([name, { ms }]) => ({
        label: name.replace('batch call', 'batchfs'),
        value: ms,
        ours: /^batch|^drop/.test(name),
      }))
      .sort((a, b) => a.value - b.value),
  });
  return barChart(workloads.map(group), 'ms');
}

function charts({ races, experiments: { overhead, threads } }) {
  const calls = { xs: overhead.counts, xLabel: 'gettid calls' };
  return {
    headline: raceChart(races, ['read', 'stat', 'write'], /^batch call|^fs\.promises/),
    reads: raceChart(races, ['read', 'real', 'cold'], /Node 26|Bun|C floor/),
    overhead: lineChart([
      { ...calls, title: 'Total time, µs', series: overhead.total },
      { ...calls, title: "The request_thread's CPU time, µs", series: overhead.own },
    ]),
    threads: lineChart([
      {
        title: '100 reads of 100 KB, ms',
        xs: threads.counts,
        xLabel: 'exec_threads',
        series: [{ values: threads.ms }],
      },
    ]),
  };
}

async function publish(results) {
  const page = join(root, 'docs/performance.md');
  const generated = blocks(results);
  const text = fs
    .readFileSync(page, 'utf8')
    .replace(
      /(<!-- bench: (\S+) -->).*?(<!-- end -->)/gs,
      (_, start, name, end) => `${start}\n\n${generated[name]}\n\n${end}`,
    );
  fs.writeFileSync(page, await prettier.format(text, { filepath: page }));
  for (const [name, chart] of Object.entries(charts(results))) {
    fs.writeFileSync(join(root, `docs/charts/${name}.svg`), chart);
  }
}

module.exports = { publish };
