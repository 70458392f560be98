// How each job of `batchfs bench` gains from more threads.
import { availableParallelism } from 'node:os';

import { configure } from '../index.js';
import { HASH, READ, STAT, WALK, type Work } from './contenders.js';
import type { FilePath } from './survey.js';
import { median, rounded, ROUNDS, type Step } from './timings.js';

/** 1, 2, 4 and so on, and last all cores. */
function threadCounts(cores: number): number[] {
  const counts: number[] = [];
  for (let threads = 1; threads < cores; threads *= 2) counts.push(threads);
  return [...counts, cores];
}

/** batchfs's milliseconds for all groups, for each number of threads. */
async function timeJob(
  { runs }: Pick<Work<unknown>, 'runs'>,
  groups: FilePath[][],
  counts: number[],
): Promise<number[]> {
  const totals = counts.map(() => 0);
  for (const paths of groups) {
    await runs.batchfs(paths); // Another group may have pushed this one out of the cache.
    const samples = counts.map((): number[] => []);
    for (let round = 0; round < ROUNDS; round++) {
      for (const [place, threads] of counts.entries()) {
        configure({ threads });
        const start = performance.now();
        await runs.batchfs(paths);
        samples[place].push(performance.now() - start);
      }
    }
    samples.forEach((times, place) => (totals[place] += median(times)));
  }
  return totals.map(rounded);
}

/** It leaves the pool's settings changed, so it comes after all other timing. */
export async function measureScaling(root: string, groups: FilePath[][]): Promise<Step[]> {
  const counts = threadCounts(availableParallelism());
  const walk = await timeJob(WALK, [[root]], counts);
  const stat = await timeJob(STAT, groups, counts);
  const read = await timeJob(READ, groups, counts);
  const hash = await timeJob(HASH, groups, counts);
  return counts.map((threads, at) => ({
    threads,
    walk: walk[at],
    stat: stat[at],
    read: read[at],
    hash: hash[at],
  }));
}
