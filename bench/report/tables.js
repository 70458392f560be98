// Turns results into the Markdown blocks of docs/performance.md, each under its name.
const { brief } = require('../harness/numbers.js');
const { TARGETS, WORKLOADS } = require('../workloads.js');

function table(head, rows) {
  if (rows.length === 0) return '';
  const rule = head.map((_, column) => (column === 0 ? '---' : '--:'));
  return [head, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

const times = (ratio) => `${ratio.toFixed(ratio < 5 ? 2 : 1)}x`;
const verdict = (met) => (met ? 'met' : '**missed**');

function targets(races, list) {
  const rows = list.filter(([, workload, ours, rivals]) =>
    [ours, ...rivals].every((name) => races[workload]?.[name]),
  );
  return table(
    ['Work', 'batchfs', 'CPU', 'Rival', 'Its time', 'Its CPU', 'Ratio', 'Target', ''],
    rows.map(([what, workload, name, rivals, least]) => {
      const ours = races[workload][name];
      const [rivalName] = rivals.toSorted((a, b) => races[workload][a].ms - races[workload][b].ms);
      const rival = races[workload][rivalName];
      const ratio = rival.ms / ours.ms;
      const figures = ({ ms, cpuMs }) => [brief(ms), brief(cpuMs)];
      return [
        what,
        ...figures(ours),
        rivalName.replace('fs.promises, ', ''),
        ...figures(rival),
        times(ratio),
        times(least),
        verdict(ratio >= least),
      ];
    }),
  );
}

function everyRace(races) {
  const one = ([workload, results]) => {
    const rows = Object.entries(results)
      .sort(([, a], [, b]) => a.ms - b.ms)
      .map(([name, { ms, spread, cpuMs, peakMiB }]) => [
        name,
        brief(ms),
        `±${Math.round(spread * 100)}%`,
        brief(cpuMs),
        Math.round(peakMiB),
      ]);
    const summary = `${WORKLOADS[workload].title.replaceAll('`', '')} (fastest: ${rows.find(([name]) => !name.startsWith('C floor'))[0]})`;
    return `<details><summary>${summary}</summary>\n\n${table(['Contender', 'ms', 'Spread', 'CPU ms', 'Peak MiB'], rows)}\n\n</details>`;
  };
  return Object.entries(races).map(one).join('\n\n');
}

function serving({ sites, stalledMiB }) {
  const rows = sites.map(({ title, target, servers }) => {
    // A few seconds finish too few large downloads to count them, so those are judged by bytes.
    const key = servers.batchfs.requests < 100 ? 'mebibytes' : 'requests';
    const cell = (server) =>
      key === 'requests'
        ? `${brief(server.requests)}/s, ${brief(server.p99)} ms`
        : `${brief(server.mebibytes)} MiB/s`;
    const ratio = servers.batchfs[key] / Math.max(servers['serve-static'][key], servers.sirv[key]);
    return [
      title,
      ...Object.values(servers).map(cell),
      times(ratio),
      times(target),
      verdict(ratio >= target),
    ];
  });
  const head = ['Rate, p99', ...Object.keys(sites[0].servers), 'Ratio', 'Target', ''];
  return `${table(head, rows)}\n\n200 stalled clients on the large file add ${Math.round(stalledMiB)} MiB. Target, under 128: ${verdict(stalledMiB < 128)}.`;
}

function overhead({ counts, total, own }) {
  const overtakes = (series, rival) => {
    const lastLoss = counts.findLastIndex(
      (_, step) => step === 0 || series[0].values[step] >= series[rival].values[step],
    );
    return rival === 0
      ? ''
      : lastLoss === counts.length - 1
        ? 'never'
        : `from ${counts[lastLoss + 1]} calls`;
  };
  return table(
    [
      '400 calls',
      'Total, µs',
      'The area overtakes it',
      "request_thread's CPU, µs",
      'The area overtakes it',
    ],
    total.map(({ name, values }, way) => [
      name,
      brief(values.at(-1)),
      overtakes(total, way),
      brief(own[way].values.at(-1)),
      overtakes(own, way),
    ]),
  );
}

function threads({ counts, ms }) {
  const saved = ms.map((time) => 1 - time / ms[0]);
  const rows = [
    ['ms', ...ms.map(brief)],
    ['Time saved', ...saved.map((part) => `${Math.round(part * 100)}%`)],
  ];
  return `${table(['exec_threads', ...counts], rows)}\n\nTarget, 35% saved: ${verdict(Math.max(...saved) >= 0.35)}.`;
}

const EXPERIMENTS = {
  serving,
  overhead,
  threads,
  manners: (rows) =>
    table(
      ['', 'Measured', 'Limit', ''],
      rows.map(([what, value, limit, unit]) => [
        what,
        `${brief(value)} ${unit}`,
        `${brief(limit)} ${unit}`,
        verdict(value < limit),
      ]),
    ),
  scaling: ({ counts, calls }) =>
    table(
      ['For each item', ...counts.map(brief)],
      Object.entries(calls).map(([call, cells]) => [
        `\`${call}\``,
        ...cells.map(({ micros, bytes }) => `${micros.toFixed(1)} µs, ${brief(bytes)} B`),
      ]),
    ),
  calls: (byNode) =>
    table(
      ["Node's time over ours", ...Object.keys(byNode)],
      Object.keys(byNode['Node 20']).map((call) => [
        call,
        ...Object.values(byNode).map((ratios) =>
          ratios[call] < 1 ? `**${times(ratios[call])}**` : times(ratios[call]),
        ),
      ]),
    ),
};

function blocks({ machine, races, experiments }) {
  return {
    machine,
    'node-20': targets(races, TARGETS['Node 20']),
    'node-26': targets(races, TARGETS['Node 26']),
    ...Object.fromEntries(
      Object.entries(experiments).map(([name, result]) => [name, EXPERIMENTS[name](result)]),
    ),
    races: everyRace(races),
  };
}

module.exports = { blocks, EXPERIMENT_NAMES: Object.keys(EXPERIMENTS) };
