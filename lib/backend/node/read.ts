// Reading for the `node` back end.
import type { Stats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';

import { showsOtherFiles } from '../../host/inspect.js';
import { callbackHolder, hostPromises } from '../../host/modules.js';
import { systemError } from '../../host/system-error.js';
import type { Abortable } from '../../support/abort.js';
import { MAX_INT32 } from '../../support/arguments.js';
import { Buffer } from '../../support/builtins.js';
import { filledPart, trimmed } from '../../support/bytes.js';
import { closingAfter } from '../../support/concurrency.js';
import { codeOf, fileTooLarge, throwIfAborted } from '../../support/errors.js';
import { O_NOCTTY, O_NONBLOCK, O_RDONLY } from '../../support/flags.js';
import {
  type Asset,
  isHandle,
  isRange,
  type ReadItem,
  type ReadRange,
  TO_THE_END,
} from '../contract.js';
import type { Origin } from './origin.js';

const UNSIZED_CHUNK_BYTES = 64 * 1024;
/** Between checks for an abort. */
const STEP_BYTES = 4 * 1024 * 1024;

/** What we use of a FileHandle. A position of null is the file's own. */
interface ReadableFile {
  stat(): Promise<Stats>;
  read(
    target: Buffer,
    offset: number,
    length: number,
    position: number | null,
  ): Promise<{ bytesRead: number }>;
}

function viaCallback<T>(name: string, ...args: unknown[]): Promise<T> {
  return new Promise((resolve, reject) => {
    callbackHolder(name)[name](...args, (error: Error | null, value: T) =>
      error ? reject(error) : resolve(value),
    );
  });
}

function readableFile(fd: number): ReadableFile {
  return {
    stat: () => viaCallback('fstat', fd),
    read: async (...args) => ({ bytesRead: await viaCallback('read', fd, ...args) }),
  };
}

/** Short only at the end of the file. */
async function fill(
  file: ReadableFile,
  position: number | null,
  target: Buffer,
  signal?: Abortable,
): Promise<number> {
  let done = 0;
  while (done < target.length) {
    throwIfAborted(signal);
    const step = Math.min(target.length - done, STEP_BYTES);
    try {
      const { bytesRead } = await file.read(
        target,
        done,
        step,
        position === null ? null : position + done,
      );
      if (bytesRead === 0) break;
      done += bytesRead;
    } catch (error) {
      if (codeOf(error) !== 'EINTR') throw error; // The one call that libuv does not try again.
    }
  }
  return done;
}

async function readFully(
  file: ReadableFile,
  position: number | null,
  length: number,
  signal?: Abortable,
): Promise<Buffer> {
  const bytes = Buffer.allocUnsafeSlow(length);
  return trimmed(bytes, await fill(file, position, bytes, signal));
}

async function readUnsized(
  file: ReadableFile,
  start: number | null,
  limit: number,
  signal?: Abortable,
): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let total = 0;
  for (let full = true; full && total < limit;) {
    const wanted = Math.min(Math.max(total, UNSIZED_CHUNK_BYTES), limit - total, 2 ** 26);
    const chunk = await readFully(file, start === null ? null : start + total, wanted, signal);
    chunks.push(chunk);
    total += chunk.length;
    full = chunk.length === wanted;
    if (total > MAX_INT32) throw fileTooLarge(total);
  }
  const whole = Buffer.allocUnsafeSlow(total);
  chunks.reduce((at, chunk) => at + chunk.copy(whole, at), 0);
  return whole;
}

async function readOpen(
  file: ReadableFile,
  { position, length }: ReadRange,
  signal?: Abortable,
): Promise<Buffer> {
  const stats = await file.stat();
  const wanted = length === TO_THE_END ? Infinity : length;
  const size = Math.min(wanted, Math.max(stats.size - position, 0));
  const isSized = stats.isFile() && stats.size > 0;
  if (isSized && size > MAX_INT32) throw fileTooLarge(size);
  const readFrom = (start: number | null): Promise<Buffer> =>
    isSized ? readFully(file, start, size, signal) : readUnsized(file, start, wanted, signal);
  return await readFrom(position).catch((error: unknown) => {
    if (position === 0 && codeOf(error) === 'ESPIPE') return readFrom(null);
    throw error;
  });
}

/**
 * Node's readFile would read /dev/zero until the memory ran out. But it is the one call that every
 * mock and every archive has, so it serves for those.
 */
export async function readItem(
  item: ReadItem,
  origin: Origin,
  signal: Abortable | undefined,
): Promise<Buffer> {
  throwIfAborted(signal);
  if (!isRange(item) && showsOtherFiles()) {
    const content: unknown = await origin.with(item, (path) => hostPromises.readFile(path));
    return Buffer.isBuffer(content) ? content : Buffer.from(content as string);
  }
  const range = isRange(item)
    ? item
    : { subject: item, position: 0, length: TO_THE_END, into: undefined };
  const { subject, into } = range;
  let bytes: Buffer;
  if (typeof subject === 'number') {
    bytes = await readOpen(readableFile(subject), range, signal);
  } else if (isHandle(subject)) {
    bytes = await readOpen(subject, range, signal);
  } else {
    const handle = await origin.with(subject, (path) => hostPromises.open(path, 'r'));
    bytes = await closingAfter(handle, () => readOpen(handle, range, signal)).catch(
      (error: NodeJS.ErrnoException) => {
        throw error.syscall === 'read' && error.errno
          ? systemError(error.errno, 'read', subject)
          : error;
      },
    );
  }
  if (!into) return bytes;
  throwIfAborted(signal); // The call has rejected, so the buffer is the caller's again.
  into.whole().set(bytes);
  return filledPart(into, bytes.length);
}

export async function openAsset(path: string): Promise<Asset> {
  const named = await hostPromises.stat(path);
  if (!named.isFile()) return { stats: named, content: Buffer.alloc(0) };
  const flags = showsOtherFiles() ? 'r' : O_RDONLY | O_NONBLOCK | O_NOCTTY;
  // Only a lease on a regular file refuses O_NONBLOCK.
  const handle: FileHandle = await hostPromises.open(path, flags).catch((error: unknown) => {
    if (codeOf(error) === 'EAGAIN') return hostPromises.open(path, O_RDONLY | O_NOCTTY);
    throw error;
  });
  const content = {
    read: (position: number, target: Buffer) => fill(handle, position, target),
    close: () => handle.close(),
  };
  try {
    return { stats: await handle.stat(), content };
  } catch (error) {
    await handle.close();
    throw error;
  }
}
