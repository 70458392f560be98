// The workloads, their contenders, and the targets that are judged from them.
const KIB = 1024;
const MIB = 1024 * KIB;
const STANDARD = { count: 10_000, size: 4 * KIB };

const on = (runtime, name, ...styles) =>
  styles.map((style) => [`${name}, ${runtime}`, runtime, style]);
const onBoth = (name, ...styles) =>
  ['Node 20', 'Node 26'].flatMap((node) => on(node, name, ...styles));
const rush = (...styles) => on('Node 26', 'rush-fs', ...styles);
const FLOOR = [['C floor', 'C']];

/** With `Promise.all` of 100,000 files, the others run out of descriptors. */
function bulk(ways = ['all', '64']) {
  const styles = (library) => ways.map((way) => `${library} ${way}`);
  return [
    ...onBoth('batch call', 'batchfs batch'),
    ...onBoth('drop-in', 'batchfs all'),
    ...onBoth('fs.promises', ...styles('node')),
    ...on('Bun', 'fs.promises', ...styles('node')),
    ...onBoth('sync loop', 'sync sync'),
    ...rush(...styles('rush')),
    ...FLOOR,
  ];
}

/** The same code with only the import changed. */
const sameCode = (way) => [
  ...onBoth('drop-in', `batchfs ${way}`),
  ...onBoth('fs.promises', `node ${way}`),
  ...on('Bun', 'fs.promises', `node ${way}`),
];

const read = (title, tree, rest) => ({ title, task: 'read', tree, contenders: bulk(), ...rest });
const whole = (title, task, more = []) => ({
  title,
  task,
  tree: STANDARD,
  contenders: [
    ...sameCode('once'),
    ...onBoth('sync loop', 'sync once'),
    ...rush('rush once'),
    ...more,
  ],
});

const WORKLOADS = {
  read: read('Read 10,000 × 4 KiB', STANDARD, {
    contenders: [
      ...bulk(),
      ...on('Bun', 'Bun.file', 'bunfile all', 'bunfile 64'),
      ['C floor, no fstat', 'C', 'read-unchecked'],
    ],
  }),
  stat: { title: 'Stat 10,000', task: 'stat', tree: STANDARD, contenders: bulk() },
  write: { title: 'Write 10,000 × 4 KiB', task: 'write', tree: STANDARD, contenders: bulk() },
  real: read('Read a real tree, shuffled', { real: true }),
  cached: read('Read 10,000 × 4 KiB, cached disk', { ...STANDARD, medium: 'disk' }),
  cold: read('Read 10,000 × 4 KiB, cold disk', { ...STANDARD, medium: 'disk' }, { cold: true }),
  'stat-loop': {
    title: 'Stat 10,000, one at a time',
    task: 'stat',
    tree: STANDARD,
    contenders: sameCode('loop'),
  },
  'read-all': read('`Promise.all` of `readFile`', STANDARD, { contenders: sameCode('all') }),
  'stat-all': {
    title: '`Promise.all` of `stat`',
    task: 'stat',
    tree: STANDARD,
    contenders: sameCode('all'),
  },
  'write-all': {
    title: '`Promise.all` of `writeFile`',
    task: 'write',
    tree: STANDARD,
    contenders: sameCode('all'),
  },
  walk: { ...whole('Recursive `readdir`', 'walk', on('Node 26', 'fdir', 'fdir once')), repeat: 3 },
  rm: whole('Recursive `rm`', 'rm'),
  cp: whole('Recursive `cp`', 'cp'),
  one: read(
    'Read 1 × 4 KiB',
    { count: 1, size: 4 * KIB },
    {
      repeat: 500,
      contenders: bulk(['all']).filter(([, runtime]) => runtime !== 'C'),
    },
  ),
  hundred: read('Read 100 × 4 KiB', { count: 100, size: 4 * KIB }, { repeat: 20 }),
  tiny: read('Read 100,000 × 100 B', { count: 100_000, size: 100 }, { contenders: bulk(['64']) }),
  mebibytes: read('Read 100 × 1 MiB', { count: 100, size: MIB }),
  huge: read('Read 1 × 100 MiB', { count: 1, size: 100 * MIB }, { contenders: bulk(['all']) }),
};

const NODE_20 = ['fs.promises, Node 20'];
const MODERN = ['fs.promises, Node 26', 'fs.promises, Bun'];

/** `[what, workload, ours, rivals, the least ratio of the fastest rival's time to ours]` */
const TARGETS = {
  'Node 20': [
    ['`readBatch`', 'read', 'batch call, Node 20', NODE_20, 8],
    ['`statMany`', 'stat', 'batch call, Node 20', NODE_20, 6],
    ['`writeBatch`', 'write', 'batch call, Node 20', NODE_20, 5],
    ['`readBatch`, real tree', 'real', 'batch call, Node 20', NODE_20, 5],
    ['`Promise.all` of `readFile`', 'read-all', 'drop-in, Node 20', NODE_20, 5],
    ['`Promise.all` of `stat`', 'stat-all', 'drop-in, Node 20', NODE_20, 4],
    ['`Promise.all` of `writeFile`', 'write-all', 'drop-in, Node 20', NODE_20, 4],
    ['`await stat(p)` in a loop', 'stat-loop', 'drop-in, Node 20', NODE_20, 3],
    ['Recursive `readdir`', 'walk', 'drop-in, Node 20', NODE_20, 10],
    ['Recursive `rm`', 'rm', 'drop-in, Node 20', NODE_20, 3],
    ['Recursive `cp`', 'cp', 'drop-in, Node 20', NODE_20, 3],
  ],
  'Node 26': [
    ['`readBatch`', 'read', 'batch call, Node 26', MODERN, 1.3],
    ['`readBatch`, against the C floor', 'read', 'batch call, Node 26', ['C floor'], 1 / 1.5],
    [
      '`readBatch`, against the C floor without `fstat`',
      'read',
      'batch call, Node 26',
      ['C floor, no fstat'],
      1 / 1.5,
    ],
    ['`statMany`', 'stat', 'batch call, Node 26', MODERN, 1.5],
    ['`writeBatch`', 'write', 'batch call, Node 26', MODERN, 1.1],
    ['`readBatch`, real tree', 'real', 'batch call, Node 26', MODERN, 1.1],
    ['`readBatch`, cold disk', 'cold', 'batch call, Node 26', MODERN, 1.5],
    ['`await stat(p)` in a loop', 'stat-loop', 'drop-in, Node 26', MODERN, 2],
    ['Recursive `readdir`', 'walk', 'drop-in, Node 26', MODERN, 1],
    ['`Promise.all` of `readFile`', 'read-all', 'drop-in, Node 26', MODERN.slice(0, 1), 1.1],
  ],
};

module.exports = { KIB, MIB, STANDARD, TARGETS, WORKLOADS };
