// The benchmark's own output: every figure, and each target with its verdict.
const { brief } = require('../harness/numbers.js');
const { NODES, WORKLOADS } = require('../workloads.js');
const { geometricMeans, programsTable, table, times } = require('./format.js');
const { TARGETS } = require('./targets.js');

const verdict = (met) => (met ? 'met' : '**missed**');
const judged = (ratio, least) => [times(ratio), times(least), verdict(ratio >= least)];

function targets(races) {
  const rows = TARGETS.flatMap(([workload, runtime, rivals, least, measure]) => {
    const figure = (name) => races[workload]?.[name]?.[measure];
    const ours = figure(`batchfs, ${runtime}`);
    if (![ours, ...rivals.map(figure)].every(Boolean)) return [];
    const [rival] = rivals.toSorted((a, b) => figure(a) - figure(b));
    const what = WORKLOADS[workload].title + (measure === 'ms' ? '' : ", JavaScript thread's CPU");
    return [
      [what, brief(ours), rival, brief(figure(rival)), ...judged(figure(rival) / ours, least)],
    ];
  });
  return table(['Work', 'batchfs, ms', 'Rival', 'Its ms', 'Ratio', 'Target', ''], rows);
}

function programs(results) {
  const extra = results.find(({ name }) => name === 'fs-extra');
  const rows = NODES.flatMap((node, at) => [
    [`Geometric mean, ${node}`, ...judged(geometricMeans(results)[at], [1.4, 1.3][at])],
    [
      `The least gain, ${node}`,
      ...judged(Math.min(...results.map(({ byNode }) => byNode[at].ratio)), 0.95),
    ],
    ...(extra ? [[`fs-extra, ${node}`, ...judged(extra.byNode[at].ratio, [1.3, 1.15][at])]] : []),
  ]);
  return `${programsTable(results)}\n\n${table(['', 'Ratio', 'Target', ''], rows)}`;
}

function everyRace(races) {
  const one = ([workload, results]) => {
    const rows = Object.entries(results)
      .sort(([, a], [, b]) => a.ms - b.ms)
      .map(([name, { ms, spread, firstMs, cpuMs, threadMs, peakMiB }]) => [
        name,
        brief(ms),
        `±${Math.round(spread * 100)}%`,
        brief(firstMs),
        brief(cpuMs),
        threadMs ? brief(threadMs) : '',
        Math.round(peakMiB),
      ]);
    return table(
      [
        WORKLOADS[workload].title,
        'ms',
        'Spread',
        'First call',
        'CPU ms',
        'Of JavaScript',
        'Peak MiB',
      ],
      rows,
    );
  };
  return Object.entries(races).map(one).join('\n\n');
}

function serving({ sites, stalledMiB }) {
  const names = Object.keys(sites[0].servers);
  const rates = sites.map(({ title, target, servers }) => {
    // A few seconds finish too few large downloads to count them, so those are judged by bytes.
    const key = servers.batchfs.requests < 100 ? 'mebibytes' : 'requests';
    const rate = (server) =>
      key === 'requests'
        ? `${brief(server.requests)}/s, ${brief(server.p99)} ms`
        : `${brief(server.mebibytes)} MiB/s`;
    const cell = (server) => (server ? `${rate(server)}; ${brief(server.cpuMsPerGiB)}` : '');
    const ratio = servers.batchfs[key] / Math.max(servers['serve-static'][key], servers.sirv[key]);
    return [title, ...names.map((name) => cell(servers[name])), ...judged(ratio, target)];
  });
  const costs = sites
    .filter(({ cpuTarget }) => cpuTarget)
    .map(({ title, cpuTarget, servers }) => {
      const ratio = servers.batchfs.cpuMsPerGiB / servers.nginx.cpuMsPerGiB;
      return [title, times(ratio), times(cpuTarget), verdict(ratio <= cpuTarget)];
    });
  const { overUnchecked } = sites.find((site) => site.overUnchecked);
  return [
    table(['Rate, p99; CPU ms for each GiB', ...names, "Over Node's best", 'Target', ''], rates),
    table(["CPU over nginx's", 'Ratio', 'Limit', ''], costs),
    `With \`confine\` and content ETags, the rate is ${times(overUnchecked)} of that without. Target, 0.90x: ${verdict(overUnchecked >= 0.9)}.`,
    `200 stalled clients on the large file add ${Math.round(stalledMiB)} MiB. Target, under 128: ${verdict(stalledMiB < 128)}.`,
  ].join('\n\n');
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
  programs,
  startup: (rows) =>
    table(
      ['Whole process, Node 24', 'Ratio', 'Target', ''],
      rows.map(([what, ...ratios]) => [what, ...judged(...ratios)]),
    ),
  serving,
  frameworks: (rows) =>
    table(
      ['', 'A second', 'batchfs', 'Its own', 'Ratio', 'Target', ''],
      rows.map(({ framework, title, key, ours, theirs, target }) => [
        `${framework}: ${title}`,
        key,
        brief(ours),
        brief(theirs),
        ...judged(ours / theirs, target),
      ]),
    ),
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
      Object.keys(byNode['Node 24']).map((call) => [
        call,
        ...Object.values(byNode).map((ratios) =>
          ratios[call] < 1 ? `**${times(ratios[call])}**` : times(ratios[call]),
        ),
      ]),
    ),
};

function tables({ machine, races, experiments }) {
  const rest = Object.entries(experiments).map(([name, result]) => EXPERIMENTS[name](result));
  return [machine, everyRace(races), targets(races), ...rest].filter(Boolean).join('\n\n');
}

module.exports = { EXPERIMENT_NAMES: Object.keys(EXPERIMENTS), tables };
