// The pool's settings and counters, which exist before any pool does.
import { checkInteger, checkObject } from '../support/checks.js';
import { invalidValue, outOfRange } from '../support/errors.js';

export interface PoolOptions {
  /** Threads that work on cached files: 1 to 1024. Default: the cores available. */
  threads?: number;
  /** The most threads, counting those added while others are blocked: 1 to 1024. Default: 64. */
  maxThreads?: number;
  /** Requests in the area at once: 1 to 65536, rounded up to whole pages of 64. Default: 65536. */
  slots?: number;
  /** How long a thread may spin, on average, for each of a run of calls: 0 to 10000. Default: 50. */
  spinMicros?: number;
}

export type Settings = Readonly<Required<PoolOptions>>;

const RANGES: Record<keyof Settings, readonly [min: number, max: number]> = {
  threads: [1, 1024],
  maxThreads: [1, 1024],
  slots: [1, 65536],
  spinMicros: [0, 10000],
};

export interface Counters {
  /** Requests made so far. A batch's items count one each. */
  submitted: number;
  /** Requests that have ended, whatever their outcome. */
  completed: number;
  /** Times that JavaScript called into the addon to announce requests. */
  wakeups: number;
}

export const counters: Counters = { submitted: 0, completed: 0, wakeups: 0 };

let knownCores: number | undefined;

export function cores(): number {
  return (knownCores ??= (require('node:os') as typeof import('node:os')).availableParallelism());
}

function threadsIn(text: string | undefined): number | undefined {
  if (text === undefined || text === '') return undefined;
  const [min, max] = RANGES.threads;
  const threads = /^\s*\d+\s*$/.test(text) ? Number(text) : NaN;
  if (threads >= min && threads <= max) return threads;
  throw outOfRange('BATCHFS_THREADS', `an integer from ${min} to ${max}`, text);
}

const wantedThreads = threadsIn(process.env.BATCHFS_THREADS);
let current: Settings | undefined;
/** What this module needs of a pool that has started. */
interface Running {
  applySettings(): void;
  threads(): number;
}

let running: Running | undefined;

export function settings(): Settings {
  if (current) return current;
  const threads = wantedThreads ?? Math.min(cores(), RANGES.threads[1]);
  return (current = { threads, maxThreads: Math.max(threads, 64), slots: 65536, spinMicros: 50 });
}

export function setRunning(pool: Running): void {
  running = pool;
}

export function threadCount(): number {
  return running?.threads() ?? 0;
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
  const next = { ...settings(), ...changes };
  if (changes.maxThreads === undefined) next.maxThreads = Math.max(next.maxThreads, next.threads);
  if (changes.threads === undefined) next.threads = Math.min(next.threads, next.maxThreads);
  checkInteger(next.maxThreads, 'maxThreads', next.threads, RANGES.maxThreads[1]);
  current = next;
  running?.applySettings();
}
