// The calls on a descriptor that a handle's methods and the callbacks have in common.
import { onSubject } from '../backend/native/paths.js';
import { canPin, type Source, textSource } from '../backend/native/source.js';
import { stat } from '../backend/native/stat.js';
import { readOnce, totalSize, writeOnce } from '../backend/native/transfer.js';
import { CallerBytes, checkBytes, checkEncoding, checkMode } from '../support/arguments.js';
import { checkInteger } from '../support/checks.js';
import type { Reply } from '../support/reply.js';
import { type Call, passToNode } from './call.js';
import { id, seconds, truncatedLength, wantsBigint } from './options.js';

/** Above this, a copy of the bytes would cost more than the trip through libuv. */
export const MAX_TRANSFER_BYTES = 128 * 1024;
/** Above this, the trip is too small a part of the time to matter. */
const MAX_PINNED_BYTES = 512 * 1024;
/** IOV_MAX: Node splits or cuts a longer list. */
const MAX_BUFFERS = 1024;

function position(value: unknown): number {
  return checkInteger(value ?? -1, 'position', -1);
}

function isPooledSize(view: ArrayBufferView, size: number): boolean {
  return size <= MAX_TRANSFER_BYTES || (size <= MAX_PINNED_BYTES && canPin(view));
}

/** To be asked before a call is tried: a `passToNode` would add a tenth to such a transfer's time. */
export function isLargeSpan(view: unknown, length: unknown): boolean {
  if (!ArrayBuffer.isView(view)) return false;
  return !isPooledSize(view, typeof length === 'number' ? length : view.byteLength);
}

function span(view: unknown, offset: unknown, length: unknown): CallerBytes[] {
  if (!ArrayBuffer.isView(view)) passToNode();
  const start = checkInteger(offset ?? 0, 'offset', 0, view.byteLength);
  const room = view.byteLength - start;
  const size = checkInteger(length ?? room, 'length', 1, room);
  return isPooledSize(view, size) ? [new CallerBytes(view, start, size)] : passToNode();
}

function ofPooledSize<T extends readonly Source[]>(sources: T): T {
  const size = totalSize(sources);
  return size > 0 && size <= MAX_TRANSFER_BYTES ? sources : passToNode();
}

function vector(buffers: unknown): CallerBytes[] {
  if (!Array.isArray(buffers) || buffers.length > MAX_BUFFERS) passToNode();
  return ofPooledSize(Array.from(buffers, (view) => checkBytes(view, 'buffers')));
}

function writeText(
  reply: Reply<number>,
  fd: number,
  text: string,
  at: unknown,
  given: unknown,
): void {
  const encoding = checkEncoding(given, 'encoding');
  if (encoding?.toLowerCase() === 'hex' && text.length % 2 !== 0) passToNode();
  if (text.length > MAX_TRANSFER_BYTES) passToNode();
  const source = textSource(text, encoding ?? 'utf8');
  writeOnce(reply, fd, ofPooledSize([source] as const), position(at));
}

/** Each gives a count. Their arguments are positional. */
export const TRANSFERS = {
  read: (reply, fd, view, offset, length, at) =>
    readOnce(reply, fd, span(view, offset, length), position(at)),
  write: (reply, fd, data, second, third, at) =>
    typeof data === 'string'
      ? writeText(reply, fd, data, second, third)
      : writeOnce(reply, fd, span(data, second, third), position(at)),
  readv: (reply, fd, buffers, at) => readOnce(reply, fd, vector(buffers), position(at)),
  writev: (reply, fd, buffers, at) => writeOnce(reply, fd, vector(buffers), position(at)),
} satisfies Record<string, Call<number>>;

/** By the names of a handle's methods. Those of the callbacks have an `f` before them. */
export const DESCRIPTOR_CALLS = {
  stat: (reply, fd, options) => stat(reply, fd, true, wantsBigint(options)),
  truncate: (reply, fd, length) => onSubject(reply, 'truncate', fd, truncatedLength(length)),
  sync: (reply, fd) => onSubject(reply, 'sync', fd, 0),
  datasync: (reply, fd) => onSubject(reply, 'sync', fd, 1),
  chmod: (reply, fd, mode) => onSubject(reply, 'fchmod', fd, checkMode(mode, 'mode')),
  chown: (reply, fd, uid, gid) => onSubject(reply, 'fchown', fd, id(uid), id(gid)),
  utimes: (reply, fd, atime, mtime) =>
    onSubject(reply, 'utimes', fd, seconds(atime), seconds(mtime), 1),
} satisfies Record<string, Call<number>>;

export function close(reply: Reply<undefined>, fd: number): void {
  onSubject(reply, 'close', fd);
}
