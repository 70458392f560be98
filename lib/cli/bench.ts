// `batchfs bench`: does batchfs pay on this disk, with these files?
import { parseArgs } from 'node:util';

import { poolStatus } from '../index.js';
import { HASH, READ, STAT, WALK, type Work } from './contenders.js';
import { measureScaling } from './scaling.js';
import { type FilePath, survey } from './survey.js';
import {
  CONTENDERS,
  type Contender,
  formatReport,
  median,
  type Report,
  ROUNDS,
  timings,
} from './timings.js';
import { folderArgument, UserError } from './usage.js';

function showProgress(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text}`);
}

class Stopwatch<T> {
  readonly millis: Record<Contender, number> = { batchfs: 0, 'fs.promises': 0, sync: 0 };

  constructor(
    private readonly work: Work<T>,
    private readonly mismatches: Set<FilePath>,
  ) {}

  /** Adds each contender's median. Returns the results of a first, untimed pass. */
  async time(paths: FilePath[], label: string): Promise<(T | undefined)[]> {
    const expected = await this.work.runs.sync(paths); // Also warms the cache for all alike.
    const samples = CONTENDERS.map((): number[] => []);
    for (let round = 1; round <= ROUNDS; round++) {
      for (const [place, contender] of CONTENDERS.entries()) {
        showProgress(`${label}, round ${round} of ${ROUNDS}: ${contender}`);
        const start = performance.now();
        const results = await this.work.runs[contender](paths);
        samples[place].push(performance.now() - start);
        paths.forEach((path, index) => {
          const [one, other] = [results[index], expected[index]];
          if (one && other ? !this.work.agree(one, other) : one !== other)
            this.mismatches.add(path);
        });
      }
    }
    CONTENDERS.forEach((contender, place) => {
      this.millis[contender] += median(samples[place]);
    });
    return expected;
  }
}

async function measure(directory: string): Promise<Report> {
  const found = await survey(directory, (files) => showProgress(`Found ${files} files`));
  const mismatches = new Set<FilePath>();
  const [read, stat] = [new Stopwatch(READ, mismatches), new Stopwatch(STAT, mismatches)];
  const [walk, hash] = [new Stopwatch(WALK, mismatches), new Stopwatch(HASH, mismatches)];
  let [files, bytes, unreadable] = [0, 0, found.unreadable];
  const readableGroups: FilePath[][] = [];

  for (const [index, paths] of found.groups.entries()) {
    const part = `part ${index + 1} of ${found.groups.length}`;
    await stat.time(paths, `stat, ${part}`);
    const sizes = (await read.time(paths, `read, ${part}`)).map((content) => content?.length);
    const readable = paths.filter((_, at) => sizes[at] !== undefined);
    readableGroups.push(readable);
    await hash.time(readable, `hash, ${part}`);
    for (const size of sizes) bytes += size ?? 0;
    files += readable.length;
    unreadable += paths.length - readable.length;
  }
  await walk.time([directory], 'walk');
  const { backend } = poolStatus();
  showProgress('Each job by number of threads');
  const scaling = backend === 'native' ? await measureScaling(directory, readableGroups) : [];
  showProgress('');
  if (files === 0)
    throw new UserError(`no readable files under ${directory} (${unreadable} unreadable)`);
  return {
    directory,
    node: process.version,
    backend,
    files,
    bytes,
    unreadable,
    mismatches: [...mismatches].map(String),
    read: timings(read.millis),
    stat: timings(stat.millis),
    walk: timings(walk.millis),
    hash: timings(hash.millis),
    scaling,
  };
}

export async function bench(args: string[]): Promise<void> {
  const { values: flags, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { json: { type: 'boolean' } },
  });
  const report = await measure(folderArgument(positionals));
  console.log(flags.json ? JSON.stringify(report, undefined, 2) : formatReport(report));
  if (report.mismatches.length > 0) process.exitCode = 1;
}
