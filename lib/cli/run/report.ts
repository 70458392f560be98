// The table that `batchfs run --report` prints, and what it comes to in plain words.
import type { Count, Kind } from './tally.js';

/** The pool saves about 20 µs a call, so fewer cannot gain a hundredth of the run. */
const LEAST_CALLS_A_SECOND = 500;
const LEAST_CALLS = 100;
const LEAST_SHARE_OF_RUN = 0.01;

const BATCH_CALLS: Partial<Record<string, string>> = {
  'fs.readFileSync': 'readBatchSync',
  'fs.writeFileSync': 'writeBatchSync',
  'fs.statSync': 'statManySync',
  'fs.lstatSync': 'statManySync',
  'fs.existsSync': 'statManySync',
  'fs.readdirSync': 'walkSync',
};

const number = (value: number): string => Math.round(value).toLocaleString('en-US');
const ofKind = (counts: Count[], kind: Kind): Count[] =>
  counts.filter((count) => count.kind === kind);
const calls = (counts: Count[]): number => counts.reduce((sum, count) => sum + count.calls, 0);
const millis = (counts: Count[]): number => counts.reduce((sum, count) => sum + count.millis, 0);

/** The heaviest first. */
function grouped(counts: Count[], keyOf: (count: Count) => string, weigh = calls): Count[][] {
  const groups = new Map<string, Count[]>();
  for (const count of counts) {
    const key = keyOf(count);
    if (!groups.get(key)?.push(count)) groups.set(key, [count]);
  }
  return [...groups.values()].sort((a, b) => weigh(b) - weigh(a));
}

function mainReason(counts: Count[]): string {
  return grouped(ofKind(counts, 'left'), ({ detail }) => detail).at(0)?.[0].detail ?? '';
}

function row(name: string, counts: Count[]): string[] {
  const byKind = (['pooled', 'left', 'sync'] as const).map((kind) =>
    number(calls(ofKind(counts, kind))),
  );
  return [name, ...byKind, millis(counts).toFixed(1)];
}

function table(counts: Count[]): string[] {
  const rows = [
    ['function', 'on the pool', 'left to Node', 'synchronous', 'sync ms', 'why left to Node'],
    ...grouped(counts, ({ name }) => name).map((own) => [
      ...row(own[0].name, own),
      mainReason(own),
    ]),
    [...row('total', counts), ''],
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((cells) => cells[column].length)));
  const isText = (column: number): boolean => column === 0 || column === widths.length - 1;
  const pad = (cell: string, column: number): string =>
    isText(column) ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((cells) => cells.map(pad).join('  ').trimEnd());
}

function onAsynchronous(counts: Count[], runMillis: number): string {
  const [pooled, left] = [calls(ofKind(counts, 'pooled')), calls(ofKind(counts, 'left'))];
  const enough = Math.max(LEAST_CALLS, (LEAST_CALLS_A_SECOND * runMillis) / 1000);
  const all = number(pooled + left);
  if (pooled >= enough)
    return `batchfs can help this program: ${number(pooled)} of its ${all} asynchronous calls ran on the pool.`;
  // One batch call may stand for any number of files.
  if (ofKind(counts, 'pooled').some(({ name }) => !name.includes('.')))
    return 'This program calls batchfs itself, and those calls ran on the pool.';
  if (left >= enough)
    return `batchfs does not help this program as it is: ${number(left)} of its ${all} asynchronous calls were left to Node, mostly because ${mainReason(counts)}.`;
  return `batchfs cannot help this program as it is: it made too few asynchronous file calls (${all} in ${(runMillis / 1000).toFixed(1)} s).`;
}

function onSynchronous(counts: Count[], runMillis: number): string | undefined {
  const batchable = ofKind(counts, 'sync').filter(({ name }) => BATCH_CALLS[name]);
  const loop = grouped(batchable, ({ name, detail }) => name + detail, millis).find(
    (own) => calls(own) >= LEAST_CALLS,
  );
  if (!loop || millis(loop) < runMillis * LEAST_SHARE_OF_RUN) return undefined;
  const [{ name, detail }] = loop;
  return `${number(calls(loop))} calls of ${name}${detail && ` at ${detail}`} took ${millis(loop).toFixed(1)} ms; if they are a loop, ${BATCH_CALLS[name]} can replace it.`;
}

function verdict(all: Count[], runMillis: number): string {
  const wrapper = ofKind(all, 'overtaken').at(0)?.name;
  const first = wrapper
    ? `${wrapper} was loaded before batchfs, so its calls miss the pool. batchfs can help with those only if it comes first in NODE_OPTIONS.`
    : onAsynchronous(all, runMillis);
  return `${first} ${onSynchronous(all, runMillis) ?? ''}`.trimEnd();
}

export function describe(threads: { pid: number; counts: Count[] }[], runMillis: number): string {
  if (threads.length === 0)
    return '\nbatchfs cannot help this command: it saw no Node process start.\n';
  const all = threads.flatMap(({ counts }) => counts);
  const processes = new Set(threads.map(({ pid }) => pid)).size;
  const heading = `batchfs: file calls (Node processes: ${processes}, Workers: ${threads.length - processes})`;
  const lines = table(all.filter(({ kind }) => kind !== 'overtaken'));
  return ['', heading, ...lines, '', verdict(all, runMillis), ''].join('\n');
}
