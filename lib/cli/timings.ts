// What `batchfs bench` prints.
export const CONTENDERS = ['batchfs', 'fs.promises', 'sync'] as const;
export type Contender = (typeof CONTENDERS)[number];

/** `ratio` is the contender's time over batchfs's. */
type Timings = Record<Contender, { ms: number; ratio: number }>;

export interface Report {
  readonly directory: string;
  readonly node: string;
  readonly backend: string;
  readonly files: number;
  readonly bytes: number;
  readonly unreadable: number;
  /** Files on which the contenders disagreed. */
  readonly mismatches: string[];
  readonly read: Timings;
  readonly stat: Timings;
  readonly walk: Timings;
  readonly hash: Timings;
}

const JOBS = ['walk', 'stat', 'read', 'hash'] as const;
const BAR_WIDTH = 32;

export function timings(millis: Record<Contender, number>): Timings {
  const round = (value: number): number => Math.round(value * 1000) / 1000;
  const entries = CONTENDERS.map((name) => [
    name,
    { ms: round(millis[name]), ratio: round(millis[name] / millis.batchfs) },
  ]);
  return Object.fromEntries(entries) as Timings;
}

function formatRows(title: string, rows: Timings): string[] {
  const slowest = Math.max(...CONTENDERS.map((name) => rows[name].ms));
  return CONTENDERS.map((name, index) => {
    const { ms, ratio } = rows[name];
    const bar = '█'.repeat(Math.max(Math.round((ms / slowest) * BAR_WIDTH), 1));
    const label = `${(index === 0 ? title : '').padEnd(6)}${name.padEnd(12)}`;
    return `${label}${ms.toFixed(1).padStart(9)} ms ${ratio.toFixed(1).padStart(6)}x  ${bar}`;
  });
}

export function formatReport(report: Report): string {
  const { files, bytes, unreadable, mismatches } = report;
  const size = `${(bytes / 2 ** 20).toFixed(1)} MiB`;
  return [
    `${report.directory}: ${files.toLocaleString('en')} files, ${size}, ${unreadable} unreadable`,
    `Node ${report.node}, ${report.backend} back end, warm cache. Shorter is faster.`,
    '',
    ...JOBS.flatMap((job) => [...formatRows(job, report[job]), '']),
    mismatches.length === 0
      ? 'All three gave the same bytes.'
      : `Results differed for ${mismatches.length} files, such as ${mismatches[0]}. Did they change meanwhile?`,
  ].join('\n');
}
