import type { PathLike } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';

import { checkBytes, checkEncoding, checkPath, isUrl, MAX_INT32 } from '../support/arguments.js';
import {
  type Content,
  isRange,
  type ReadItem,
  type ReadRange,
  TO_THE_END,
} from '../backend/contract.js';
import { hold, isFileHandle, release } from '../host/handles.js';
import { checkInteger, type Fields } from '../support/checks.js';
import { invalidType, invalidValue, withCallerStack } from '../support/errors.js';
import { BATCH_OPTIONS, checkBatchOptions, checkOptions, plainPaths, readList } from './list.js';
import { type Batch, runBatch, runBatchSync } from './outcomes.js';
import type { List, NoOptions, Only, Range, ReadOptions, ReadResults } from './types.js';

const OPTIONS = ['encoding', ...BATCH_OPTIONS];
/** Never a valid descriptor, so a closed handle fails as its own item, with EBADF. */
const CLOSED_FD = MAX_INT32;

function checkDescriptor(fd: unknown, name: string, handles: Set<FileHandle>): number | FileHandle {
  if (!isFileHandle(fd)) {
    const other = fd as Partial<FileHandle> | null;
    const isOtherHandle = typeof other?.read === 'function' && typeof other.fd === 'number';
    return isOtherHandle ? (fd as FileHandle) : checkInteger(fd, name, 0, MAX_INT32);
  }
  if (fd.fd < 0) return CLOSED_FD;
  if (!handles.has(fd)) hold(fd);
  handles.add(fd);
  return fd.fd;
}

function checkRange(range: Fields, name: string, handles: Set<FileHandle>): ReadRange {
  const { path, fd, position, length, buffer } = range;
  if (path === undefined && fd === undefined) {
    throw invalidType(name, 'a path, or a range with a path or an fd', range);
  }
  if (path !== undefined && fd !== undefined) {
    throw invalidValue(name, 'a range with a path or an fd, not both', range);
  }
  const into = buffer === undefined ? undefined : checkBytes(buffer, 'item.buffer');
  const start = typeof position === 'bigint' ? Number(position) : (position ?? 0);
  return {
    subject:
      fd === undefined ? checkPath(path, 'item.path') : checkDescriptor(fd, 'item.fd', handles),
    position: checkInteger(start, 'item.position'),
    length:
      length === undefined
        ? (into?.size ?? TO_THE_END)
        : checkInteger(length, 'item.length', 0, into?.size),
    into,
  };
}

function weigh(item: ReadItem): number {
  return isRange(item) ? 0 : item.length;
}

/** `handles` gets those that it holds open. */
function check(items: unknown, given: unknown, handles: Set<FileHandle>): Batch<Content> {
  const fields = checkOptions(given, 'readBatch', OPTIONS, 'encoding');
  const options = checkBatchOptions(fields);
  const control = {
    encoding: checkEncoding(fields.encoding, 'options.encoding'),
    signal: options.signal,
  };
  const checkOne = (item: unknown, name: string): ReadItem =>
    typeof item !== 'object' || item === null || ArrayBuffer.isView(item) || isUrl(item)
      ? checkPath(item, name)
      : checkRange(item as Fields, name, handles);
  const list = plainPaths(items) ?? readList(items, 'items', checkOne, weigh);
  return {
    total: list.length,
    options,
    start: (calls, sink) => calls.readMany(list, control, sink),
  };
}

/**
 * Reads many files, or ranges of files. Results are in input order, and a Buffer among them may be
 * a view of a block of up to 2 MiB that it shares with others of the same call.
 */
export async function readBatch<
  const Options extends BufferEncoding | ReadOptions | null | undefined = NoOptions,
  Items extends List<PathLike | Range> = Iterable<PathLike | Range>,
>(items: Items, options?: Only<Options, ReadOptions>): Promise<ReadResults<Options, Items>> {
  const handles = new Set<FileHandle>();
  try {
    return (await runBatch(check(items, options, handles))) as ReadResults<Options, Items>;
  } catch (error) {
    throw withCallerStack(error);
  } finally {
    for (const handle of handles) release(handle);
  }
}

/** `readBatch`, while the calling thread works and waits. */
export function readBatchSync<
  const Options extends BufferEncoding | ReadOptions | null | undefined = NoOptions,
  Items extends List<PathLike | Range> = Iterable<PathLike | Range>,
>(items: Items, options?: Only<Options, ReadOptions>): ReadResults<Options, Items> {
  const handles = new Set<FileHandle>();
  try {
    return runBatchSync(check(items, options, handles)) as ReadResults<Options, Items>;
  } finally {
    for (const handle of handles) release(handle);
  }
}
