// What `batchfs` exports: one plain, patchable object with the names of the running Node, and ours.
import type * as Node from 'node:fs/promises';

import { hashMany, hashManySync } from '../batch/hash-many.js';
import { readBatch, readBatchSync } from '../batch/read-batch.js';
import { readEach } from '../batch/read-each.js';
import { statMany, statManySync } from '../batch/stat-many.js';
import { walkEach } from '../batch/walk-each.js';
import { walk, walkSync } from '../batch/walk.js';
import { writeBatch, writeBatchSync } from '../batch/write-batch.js';
import { givenPromises, promiseHolder, realFs } from '../host/modules.js';
import { configure, poolStatus } from './control.js';
import { PROMISE_NAMES, promiseStandIn } from './stand-ins.js';

const additions = {
  configure,
  hashMany,
  hashManySync,
  poolStatus,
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

export type Batchfs = typeof Node & typeof additions;

function assemble(): Batchfs {
  const exported: Record<string, unknown> = {};
  for (const name of Object.keys(realFs.promises ?? givenPromises)) {
    const holder = promiseHolder(name);
    const hasStandIn = PROMISE_NAMES.includes(name) && typeof holder[name] === 'function';
    exported[name] = hasStandIn ? promiseStandIn(name, holder, () => holder[name]) : holder[name];
  }
  Object.assign(exported, additions);
  return Object.defineProperty(exported, 'default', { value: exported }) as unknown as Batchfs;
}

export const batchfs: Batchfs = assemble();
