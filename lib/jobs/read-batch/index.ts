import type { FileHandle } from 'node:fs/promises';

import { hold, isFileHandle, release } from '../../host/handles.js';
import {
  checkBytes,
  checkEncoding,
  checkPath,
  MAX_INT32,
  TO_THE_END,
} from '../../support/arguments.js';
import { checkInteger } from '../../support/checks.js';
import { invalidType, invalidValue } from '../../support/errors.js';
import { startJob } from '../back-ends.js';
import { pathsOf, type ReadItem } from '../items.js';
import {
  checkKeys,
  checkMaxBytes,
  checkPosition,
  fieldsOf,
  readOptions,
  readPaths,
} from '../list.js';
import { Batch, inFolder } from '../outcomes.js';
import type { Prepare, Releases } from '../task.js';
import { hastenCollection } from './ballast.js';

const OPTIONS = ['encoding', 'maxBytes'];
const KEYS = ['path', 'fd', 'position', 'length', 'buffer'];
const BACK_ENDS = {
  native: () => require('./native.js') as typeof import('./native.js'),
  node: () => require('./node.js') as typeof import('./node.js'),
};
/** Never a valid descriptor, so a closed handle fails as its own item, with EBADF. */
const CLOSED_FD = MAX_INT32;

function checkDescriptor(fd: unknown, name: string, held: Releases): number | FileHandle {
  if (!isFileHandle(fd)) {
    const other = fd as Partial<FileHandle> | null;
    const isOtherHandle = typeof other?.read === 'function' && typeof other.fd === 'number';
    return isOtherHandle ? (fd as FileHandle) : checkInteger(fd, name, 0, MAX_INT32);
  }
  if (fd.fd < 0) return CLOSED_FD;
  hold(fd);
  held.push(() => release(fd));
  return fd.fd;
}

function checkReadItem(item: unknown, name: string, keys: string[], held: Releases): ReadItem {
  const range = fieldsOf(item, name);
  if (range === undefined) return checkPath(item, name);
  const { path, fd, position, length, buffer } = checkKeys(range, keys);
  if (path === undefined && fd === undefined) {
    throw invalidType(name, 'a path, or a range with a path or an fd', range);
  }
  if (path !== undefined && fd !== undefined) {
    throw invalidValue(name, 'a range with a path or an fd, not both', range);
  }
  if ([fd, position, length, buffer].every((field) => field === undefined))
    return checkPath(path, 'item.path');
  const into = buffer === undefined ? undefined : checkBytes(buffer, 'item.buffer');
  return {
    subject: fd === undefined ? checkPath(path, 'item.path') : checkDescriptor(fd, 'item.fd', held),
    position: checkPosition(range),
    length:
      length === undefined
        ? (into?.size ?? TO_THE_END)
        : checkInteger(length, 'item.length', 0, into?.size),
    into,
  };
}

export function checkReadItems(items: unknown, keys: string[], held: Releases): ReadItem[] {
  return readPaths(items, 'items', (item, name) => checkReadItem(item, name, keys, held));
}

export const prepare: Prepare = (items, given, manner, held) => {
  if (manner === 'sync') hastenCollection();
  const [options, fields] = readOptions(given, 'readBatch', OPTIONS, 'encoding');
  const encoding = checkEncoding(fields.encoding, 'options.encoding');
  const control = { encoding, maxBytes: checkMaxBytes(fields), signal: options.signal };
  const list = checkReadItems(items, KEYS, held);
  return new Batch(list, options, pathsOf, () =>
    startJob(BACK_ENDS, inFolder(list, options.cwd), control, manner),
  );
};
