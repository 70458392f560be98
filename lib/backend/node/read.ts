// Reading for the `node` back end.
import fs from 'node:fs';
import { promisify } from 'node:util';

import { closingAfter } from '../../support/concurrency.js';
import { codeOf, fileTooLarge, throwIfAborted } from '../../support/errors.js';
import { nodePromises } from '../../support/node.js';
import { MAX_INT32 } from '../../support/arguments.js';
import { type Asset, isRange, type ReadItem, type ReadRange, TO_THE_END } from '../contract.js';
import { filledPart, trimmed } from '../../support/bytes.js';

const UNSIZED_CHUNK_BYTES = 64 * 1024;
const fstat = promisify(fs.fstat);
const read = promisify(fs.read);

/** Short only at the end of the file. A position of null is the descriptor's own. */
async function fill(fd: number, position: number | null, target: Buffer): Promise<number> {
  let done = 0;
  while (done < target.length) {
    const at = position === null ? null : position + done;
    const { bytesRead } = await read(fd, target, done, target.length - done, at);
    if (bytesRead === 0) break;
    done += bytesRead;
  }
  return done;
}

async function readFully(fd: number, position: number | null, length: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafeSlow(length);
  return trimmed(bytes, await fill(fd, position, bytes));
}

async function readUnsized(
  fd: number,
  start: number | null,
  limit: number,
  signal?: AbortSignal,
): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let total = 0;
  for (let full = true; full && total < limit;) {
    throwIfAborted(signal);
    const wanted = Math.min(Math.max(total, UNSIZED_CHUNK_BYTES), limit - total, 2 ** 26);
    const chunk = await readFully(fd, start === null ? null : start + total, wanted);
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
  fd: number,
  { position, length }: ReadRange,
  signal?: AbortSignal,
): Promise<Buffer> {
  const stats = await fstat(fd);
  const wanted = length === TO_THE_END ? Infinity : length;
  if (stats.isFile() && stats.size > 0) {
    const size = Math.min(wanted, Math.max(stats.size - position, 0));
    if (size > MAX_INT32) throw fileTooLarge(size);
    return await readFully(fd, position, size);
  }
  return await readUnsized(fd, position, wanted, signal).catch((error: unknown) => {
    if (position === 0 && codeOf(error) === 'ESPIPE') return readUnsized(fd, null, wanted, signal);
    throw error;
  });
}

/** Not through Node's readFile, which would read /dev/zero until the memory ran out. */
export async function readItem(item: ReadItem, signal: AbortSignal | undefined): Promise<Buffer> {
  throwIfAborted(signal);
  const range = isRange(item)
    ? item
    : { subject: item, position: 0, length: TO_THE_END, into: undefined };
  const { subject, into } = range;
  let bytes: Buffer;
  if (typeof subject === 'number') {
    bytes = await readOpen(subject, range, signal);
  } else {
    const handle = await nodePromises.open(subject);
    bytes = await closingAfter(handle, () => readOpen(handle.fd, range, signal));
  }
  if (!into) return bytes;
  throwIfAborted(signal); // The call has rejected, so the buffer is the caller's again.
  into.whole().set(bytes);
  return filledPart(into, bytes.length);
}

export async function openAsset(path: string): Promise<Asset> {
  const named = await nodePromises.stat(path);
  if (!named.isFile()) return { stats: named, content: Buffer.alloc(0) };
  const { O_RDONLY, O_NONBLOCK, O_NOCTTY } = fs.constants;
  const handle = await nodePromises.open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY);
  const content = {
    read: (position: number, target: Buffer) => fill(handle.fd, position, target),
    close: () => handle.close(),
  };
  try {
    return { stats: await handle.stat(), content };
  } catch (error) {
    await handle.close();
    throw error;
  }
}
