import type * as Node from 'node:fs/promises';

import { readBatch } from './batch/read-batch.js';
import { readEach } from './batch/read-each.js';
import { statMany } from './batch/stat-many.js';
import { writeBatch } from './batch/write-batch.js';
import { createDropIn } from './promises/drop-in.js';
import { backend } from './backend/choose.js';
import { configure, poolStatus } from './backend/control.js';
import { nodePromises } from './support/node.js';

export type * from 'node:fs/promises';
export type {
  BatchError,
  BatchOptions,
  Range,
  ReadEachOptions,
  ReadOptions,
  StatOptions,
  WriteItem,
  WriteOptions,
} from './batch/types.js';
export type { PoolOptions, PoolStatus } from './backend/control.js';
export { configure, poolStatus, readBatch, readEach, statMany, writeBatch };

const promises = backend.name === 'native' ? createDropIn() : nodePromises;

export const access: typeof Node.access = promises.access;
export const appendFile: typeof Node.appendFile = promises.appendFile;
export const chmod: typeof Node.chmod = promises.chmod;
export const chown: typeof Node.chown = promises.chown;
export const constants: typeof Node.constants = promises.constants;
export const copyFile: typeof Node.copyFile = promises.copyFile;
export const cp: typeof Node.cp = promises.cp;
export const lchmod: typeof Node.lchmod = promises.lchmod;
export const lchown: typeof Node.lchown = promises.lchown;
export const link: typeof Node.link = promises.link;
export const lstat: typeof Node.lstat = promises.lstat;
export const lutimes: typeof Node.lutimes = promises.lutimes;
export const mkdir: typeof Node.mkdir = promises.mkdir;
export const mkdtemp: typeof Node.mkdtemp = promises.mkdtemp;
export const open: typeof Node.open = promises.open;
export const opendir: typeof Node.opendir = promises.opendir;
export const readFile: typeof Node.readFile = promises.readFile;
export const readdir: typeof Node.readdir = promises.readdir;
export const readlink: typeof Node.readlink = promises.readlink;
export const realpath: typeof Node.realpath = promises.realpath;
export const rename: typeof Node.rename = promises.rename;
export const rm: typeof Node.rm = promises.rm;
export const rmdir: typeof Node.rmdir = promises.rmdir;
export const stat: typeof Node.stat = promises.stat;
export const statfs: typeof Node.statfs = promises.statfs;
export const symlink: typeof Node.symlink = promises.symlink;
export const truncate: typeof Node.truncate = promises.truncate;
export const unlink: typeof Node.unlink = promises.unlink;
export const utimes: typeof Node.utimes = promises.utimes;
export const watch: typeof Node.watch = promises.watch;
export const writeFile: typeof Node.writeFile = promises.writeFile;

/** An export of later versions of Node: undefined, to the types too, where Node lacks it. */
type Later<Name extends string> = typeof Node extends Record<Name, infer Value> ? Value : undefined;

export const glob: Later<'glob'> = Reflect.get(promises, 'glob') as never;
export const mkdtempDisposable: Later<'mkdtempDisposable'> = Reflect.get(
  promises,
  'mkdtempDisposable',
) as never;
export const mkstemp: Later<'mkstemp'> = Reflect.get(promises, 'mkstemp') as never;

const additions = { configure, poolStatus, readBatch, readEach, statMany, writeBatch };
const batchfs: typeof Node & typeof additions = { ...promises, ...additions };
export default batchfs;

// As with Node's module, `require` gives the default export itself: one plain, patchable object
// with the names of the running Node, whatever they are.
module.exports = Object.defineProperty(batchfs, 'default', { value: batchfs });
