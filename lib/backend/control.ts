import { type Counters, counters, poolIfStarted } from '../area/pool.js';
import { type PoolOptions, updateSettings } from '../area/settings.js';
import { backend } from './choose.js';

export type { PoolOptions };

export interface PoolStatus extends Counters {
  backend: 'native' | 'node';
  /** The exec_threads that exist now: none before the first call. */
  threads: number;
  /** Requests that have been made and have not ended. */
  inFlight: number;
}

/** Changes this thread's pool, at any time. Requests in flight are not disturbed. */
export function configure(options: PoolOptions): void {
  updateSettings(options);
  poolIfStarted()?.applySettings();
}

export function poolStatus(): PoolStatus {
  return {
    backend: backend.name,
    threads: poolIfStarted()?.engine.threads() ?? 0,
    inFlight: counters.submitted - counters.completed,
    ...counters,
  };
}
