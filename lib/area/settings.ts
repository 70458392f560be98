import { availableParallelism } from 'node:os';

import { checkInteger, checkObject } from '../support/checks.js';
import { invalidValue, outOfRange } from '../support/errors.js';

export interface PoolOptions {
  /** Threads that work on cached files: 1 to 1024. Default: the cores available. */
  threads?: number;
  /** The most threads, counting those added while others are blocked: 1 to 1024. Default: 64. */
  maxThreads?: number;
  /** Requests in the area at once: 1 to 65536, rounded up to whole pages of 64. Default: 512. */
  slots?: number;
  /** How long a thread may spin for the next of a run of calls: 0 to 10000. Default: 50. */
  spinMicros?: number;
}

export type Settings = Readonly<Required<PoolOptions>>;

const RANGES: Record<keyof Settings, readonly [min: number, max: number]> = {
  threads: [1, 1024],
  maxThreads: [1, 1024],
  slots: [1, 65536],
  spinMicros: [0, 10000],
};

export const cores: number = availableParallelism();

function initialThreads(text: string | undefined): number {
  if (text === undefined || text === '') return Math.min(cores, RANGES.threads[1]);
  const [min, max] = RANGES.threads;
  const threads = /^\s*\d+\s*$/.test(text) ? Number(text) : NaN;
  if (threads >= min && threads <= max) return threads;
  throw outOfRange('BATCHFS_THREADS', `an integer from ${min} to ${max}`, text);
}

const threads = initialThreads(process.env.BATCHFS_THREADS);
let current: Settings = { threads, maxThreads: Math.max(threads, 64), slots: 512, spinMicros: 50 };

export function settings(): Settings {
  return current;
}

/** Applies all of `options` or, if any is wrong, none. */
export function updateSettings(options: unknown): void {
  const changes: PoolOptions = {};
  for (const [key, value] of Object.entries(checkObject(options, 'options'))) {
    if (!Object.hasOwn(RANGES, key)) {
      throw invalidValue('options', `made of ${Object.keys(RANGES).join(', ')}`, key);
    }
    const name = key as keyof Settings;
    if (value !== undefined) changes[name] = checkInteger(value, name, ...RANGES[name]);
  }
  // Whichever of the two was not given yields to the other.
  const next = { ...current, ...changes };
  if (changes.maxThreads === undefined) next.maxThreads = Math.max(next.maxThreads, next.threads);
  if (changes.threads === undefined) next.threads = Math.min(next.threads, next.maxThreads);
  checkInteger(next.maxThreads, 'maxThreads', next.threads, RANGES.maxThreads[1]);
  current = next;
}
