// `batchfs bench`: does batchfs pay on this disk, with these files?
import { promises, readFileSync, type Stats, statSync } from 'node:fs';
import { parseArgs } from 'node:util';

import { displacedBy } from '../host/modules.js';
import { poolStatus, readBatch, statMany } from '../index.js';
import { forEachIndex } from '../support/concurrency.js';
import { ignore } from '../support/errors.js';
import { CONTENDERS, type Contender, formatReport, type Report, timings } from './report.js';
import { type FilePath, survey } from './survey.js';
import { folderArgument, UserError } from './usage.js';

/** Gives undefined for a file that it could not read. */
type Run<T> = (paths: FilePath[]) => Promise<(T | undefined)[]> | (T | undefined)[];

interface Work<T> {
  readonly runs: Record<Contender, Run<T>>;
  agree(one: T, other: T): boolean;
}

/** Node's own, even under `batchfs/register`. */
const readFile = (displacedBy(promises.readFile) ?? promises.readFile) as typeof promises.readFile;
const statOne = (displacedBy(promises.stat) ?? promises.stat) as typeof promises.stat;

const ROUNDS = 3;
/** How fs.promises is fastest, and safe from the limit on descriptors. */
const AT_A_TIME = 64;

function values<T>(outcomes: PromiseSettledResult<T>[]): (T | undefined)[] {
  return outcomes.map((outcome) => (outcome.status === 'fulfilled' ? outcome.value : undefined));
}

function concurrently<T>(call: (path: FilePath) => Promise<T>): Run<T> {
  return async (paths) => {
    const results = new Array<T | undefined>(paths.length);
    await forEachIndex(paths.length, AT_A_TIME, async (index) => {
      results[index] = await call(paths[index]).catch(ignore);
    });
    return results;
  };
}

function inALoop<T>(call: (path: FilePath) => T): Run<T> {
  return (paths) =>
    paths.map((path) => {
      try {
        return call(path);
      } catch {
        return undefined;
      }
    });
}

const READ: Work<Buffer> = {
  runs: {
    batchfs: async (paths) => values(await readBatch(paths, { settle: true })),
    'fs.promises': concurrently((path) => readFile(path)),
    sync: inALoop((path) => readFileSync(path)),
  },
  agree: (one, other) => one.equals(other),
};

const STAT: Work<Stats> = {
  runs: {
    batchfs: async (paths) => values(await statMany(paths, { settle: true })),
    'fs.promises': concurrently((path) => statOne(path)),
    sync: inALoop((path) => statSync(path)),
  },
  agree: (one, other) =>
    one.ino === other.ino && one.size === other.size && one.mtimeMs === other.mtimeMs,
};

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
      this.millis[contender] += samples[place].sort((a, b) => a - b)[ROUNDS >> 1];
    });
    return expected;
  }
}

async function measure(directory: string): Promise<Report> {
  const found = survey(directory, (files) => showProgress(`Found ${files} files`));
  const mismatches = new Set<FilePath>();
  const [read, stat] = [new Stopwatch(READ, mismatches), new Stopwatch(STAT, mismatches)];
  let [files, bytes, unreadable] = [0, 0, found.unreadable];

  for (const [index, paths] of found.groups.entries()) {
    const part = `part ${index + 1} of ${found.groups.length}`;
    await stat.time(paths, `stat, ${part}`);
    for (const content of await read.time(paths, `read, ${part}`)) {
      if (content) [files, bytes] = [files + 1, bytes + content.length];
      else unreadable++;
    }
  }
  showProgress('');
  if (files === 0)
    throw new UserError(`no readable files under ${directory} (${unreadable} unreadable)`);
  return {
    directory,
    node: process.version,
    backend: poolStatus().backend,
    files,
    bytes,
    unreadable,
    mismatches: [...mismatches].map(String),
    read: timings(read.millis),
    stat: timings(stat.millis),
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
