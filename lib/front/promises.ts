// What `batchfs` exports: one plain, patchable object with the names of the running Node, and ours.
import type * as Node from 'node:fs/promises';

import { observing } from '../backend/current.js';
import { hashMany, hashManySync } from '../batch/hash-many.js';
import { readBatch, readBatchSync } from '../batch/read-batch.js';
import { readEach } from '../batch/read-each.js';
import { statMany, statManySync } from '../batch/stat-many.js';
import { walkEach } from '../batch/walk-each.js';
import { walk, walkSync } from '../batch/walk.js';
import { writeBatch, writeBatchSync } from '../batch/write-batch.js';
import { givenPromises, promiseHolder, realFs } from '../host/modules.js';
import { configure, poolStatus } from './control.js';
import { PROMISE_NAMES } from './names.js';
import { promiseStandIn } from './stand-ins.js';

const batchCalls = {
  hashMany,
  hashManySync,
  readBatch,
  readBatchSync,
  readEach,
  statMany,
  statManySync,
  walk,
  walkEach,
  walkSync,
  writeBatch,
  writeBatchSync,
};

export type Batchfs = typeof Node &
  typeof batchCalls & { configure: typeof configure; poolStatus: typeof poolStatus };

function assemble(): Batchfs {
  const exported: Record<string, unknown> = {};
  for (const name of Object.keys(realFs.promises ?? givenPromises)) {
    const holder = promiseHolder(name);
    const hasStandIn = PROMISE_NAMES.includes(name) && typeof holder[name] === 'function';
    exported[name] = hasStandIn ? promiseStandIn(name, holder, () => holder[name]) : holder[name];
  }
  for (const [name, call] of Object.entries<(...args: never[]) => unknown>(batchCalls))
    exported[name] = observing(name, call);
  Object.assign(exported, { configure, poolStatus });
  return Object.defineProperty(exported, 'default', { value: exported }) as unknown as Batchfs;
}

export const batchfs: Batchfs = assemble();
