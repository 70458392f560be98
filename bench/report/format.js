// Markdown that the benchmark's output and the docs have in common.
const { NODES } = require('../workloads.js');

function table(head, rows, textColumns = 1) {
  if (rows.length === 0) return '';
  const rule = head.map((_, column) => (column < textColumns ? '---' : '--:'));
  return [head, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

const times = (ratio) => `${ratio.toFixed(ratio < 5 ? 2 : 1)}x`;

const ratiosTable = (heading, rows) =>
  table(
    [heading, 'Ratio'],
    rows.map(({ title, ratio }) => [title, times(ratio)]),
  );

function geometricMeans(programs) {
  const product = (at) => programs.reduce((all, { byNode }) => all * byNode[at].ratio, 1);
  return NODES.map((_, at) => product(at) ** (1 / programs.length));
}

function programsTable(programs) {
  const rows = programs
    .toSorted((a, b) => b.byNode[0].ratio - a.byNode[0].ratio)
    .map(({ name, job, byNode }) => [name, job, ...byNode.map(({ ratio }) => times(ratio))]);
  return table(
    ['Program', 'Job', ...NODES],
    [...rows, ['Geometric mean', '', ...geometricMeans(programs).map(times)]],
    2,
  );
}

module.exports = { geometricMeans, programsTable, ratiosTable, table, times };
