// What we aim for in the races: `[workload, our runtime, rivals, the least ratio, the measure]`. The
// ratio is of the best rival's figure to ours.
const MODERN = ['node:fs, Node 26', 'node:fs, Bun'];
const SYNC = ['sync loop, Node 26'];

const against = (workload, rivals, least, measure = 'ms') => [
  workload,
  'Node 26',
  rivals,
  least,
  measure,
];
const byNode = (workload, on24, on26) => [
  [workload, 'Node 24', ['node:fs, Node 24'], on24, 'ms'],
  [workload, 'Node 26', ['node:fs, Node 26'], on26, 'ms'],
];

const TARGETS = [
  against('read', SYNC, 15, 'threadMs'),
  against('stat', SYNC, 7, 'threadMs'),
  against('write', SYNC, 12, 'threadMs'),
  against('each', SYNC, 4, 'threadMs'),
  against('read', MODERN, 1.5),
  against('read', ['C floor'], 1 / 1.35),
  against('stat', MODERN, 1.7),
  against('write', MODERN, 1.1),
  against('walk', MODERN, 1.2),
  against('real', MODERN, 1.2),
  against('cold', MODERN, 1.5),
  against('read-all', MODERN.slice(0, 1), 1.2),
  against('stat-loop', MODERN.slice(0, 1), 2),
  against('atomic', ['write-file-atomic, Node 26'], 3),
  against('mebibytes', MODERN.slice(0, 1), 1),
  against('cp', MODERN.slice(0, 1), 1),
  against('find', ['fdir, Node 26'], 1.6),
  against('find-stats', ['fdir and lstatSync, Node 26'], 2.5),
  against('find-kept', ['globby, Node 26'], 4),
  against('glob', ['fs.glob, Node 26'], 6),
  against('glob', ['tinyglobby, Node 26'], 1.8),
  against('hash', SYNC, 2),
  against('read-sync', SYNC, 1.4),
  against('stat-sync', SYNC, 1.4),
  against('read-ten', SYNC, 1),
  against('stat-ten', SYNC, 1),
  ...byNode('read-back', 3, 1.1),
  ...byNode('write-back', 2.3, 1),
  ...byNode('stat-back-loop', 2.5, 2.5),
  ...byNode('stat-back', 1.3, 1.3),
  ...byNode('stream', 1.5, 1.2),
  ...byNode('missing', 1.3, 1),
  ...byNode('handle', 1.3, 1),
];

module.exports = { TARGETS };
