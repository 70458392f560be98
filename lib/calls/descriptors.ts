// The calls on a descriptor that a handle's methods and the callbacks have in common.
import { onSubject } from '../backend/native/paths.js';
import { canPin, isUtf8 } from '../backend/native/source.js';
import { areLong, readOnce, writeOnce, writeTextOnce } from '../backend/native/transfer.js';
import { CallerBytes, checkEncoding, checkMode } from '../support/arguments.js';
import { Buffer } from '../support/builtins.js';
import { checkInteger, isIntegerWithin } from '../support/checks.js';
import type { Reply } from '../support/reply.js';
import { type Handler, FOR_NODE, passToNode, type Taken } from './handler.js';
import { id, seconds, truncatedLength } from './options.js';
import { stat } from './stat.js';

/** Above this, a copy of the bytes would cost more than the trip through libuv. */
export const MAX_TRANSFER_BYTES = 128 * 1024;
/** Above this, the trip is too small a part of the time to matter. */
const MAX_PINNED_BYTES = 512 * 1024;

/** The most buffers in a list, and the most bytes if they are short. More is slower than Node. */
type ListLimits = readonly [buffers: number, bytes: number];
const READ_LIST: ListLimits = [64, 32 * 1024];
/** IOV_MAX, and what a WriteStream gathers before it asks its writer to wait. */
const WRITE_LIST: ListLimits = [1024, 72 * 1024];

function isPosition(value: unknown): value is number {
  return isIntegerWithin(value, -1, Number.MAX_SAFE_INTEGER);
}

/** These two give undefined for what is Node's. */
function span(view: unknown, offset: unknown, length: unknown): CallerBytes[] | undefined {
  if (!ArrayBuffer.isView(view)) passToNode();
  const start = checkInteger(offset ?? 0, 'offset', 0, view.byteLength);
  const room = view.byteLength - start;
  const size = checkInteger(length ?? room, 'length', 0, room);
  const fits = size <= MAX_TRANSFER_BYTES || (size <= MAX_PINNED_BYTES && canPin(view));
  return size > 0 && fits ? [new CallerBytes(view, start, size)] : undefined;
}

function vector(views: unknown, [most, mostCopied]: ListLimits): CallerBytes[] | undefined {
  if (!Array.isArray(views) || views.length > most) return undefined;
  const buffers: CallerBytes[] = [];
  let size = 0;
  for (const view of views) {
    if (!ArrayBuffer.isView(view) || (size += view.byteLength) > MAX_TRANSFER_BYTES)
      return undefined;
    buffers.push(new CallerBytes(view));
  }
  const fits = size <= mostCopied || areLong(buffers, size);
  return size > 0 && fits ? buffers : undefined;
}

function transfer(
  once: typeof readOnce,
  reply: Reply<number>,
  fd: number,
  buffers: CallerBytes[] | undefined,
  at: unknown,
): Taken {
  const position = at ?? -1;
  return buffers && isPosition(position) ? once(reply, fd, buffers, position) : FOR_NODE;
}

function writeText(
  reply: Reply<number>,
  fd: number,
  text: string,
  at: unknown,
  given: unknown,
): Taken {
  const position = at ?? -1;
  const encoding = checkEncoding(given, 'encoding') ?? 'utf8';
  if (text === '' || text.length > MAX_TRANSFER_BYTES || !isPosition(position)) return FOR_NODE;
  if (isUtf8(encoding)) return writeTextOnce(reply, fd, text, position);
  if (encoding.toLowerCase() === 'hex' && text.length % 2 !== 0) passToNode();
  return transfer(writeOnce, reply, fd, span(Buffer.from(text, encoding), 0, undefined), position);
}

/** Each gives a count. Their arguments are positional. */
export const TRANSFERS = {
  read: (reply, fd, view, offset, length, at) =>
    transfer(readOnce, reply, fd, span(view, offset, length), at),
  write: (reply, fd, data, second, third, at) =>
    typeof data === 'string'
      ? writeText(reply, fd, data, second, third)
      : transfer(writeOnce, reply, fd, span(data, second, third), at),
  readv: (reply, fd, views, at) => transfer(readOnce, reply, fd, vector(views, READ_LIST), at),
  writev: (reply, fd, views, at) => transfer(writeOnce, reply, fd, vector(views, WRITE_LIST), at),
} satisfies Record<string, Handler<number>>;

/** By the names of a handle's methods. Those of the callbacks have an `f` before them. */
export const DESCRIPTOR_CALLS = {
  stat: (reply, fd, options) => stat(reply, fd, true, options),
  truncate: (reply, fd, length) => onSubject(reply, 'truncate', fd, truncatedLength(length)),
  sync: (reply, fd) => onSubject(reply, 'sync', fd, 0),
  datasync: (reply, fd) => onSubject(reply, 'sync', fd, 1),
  chmod: (reply, fd, mode) => onSubject(reply, 'fchmod', fd, checkMode(mode, 'mode')),
  chown: (reply, fd, uid, gid) => onSubject(reply, 'fchown', fd, id(uid), id(gid)),
  utimes: (reply, fd, atime, mtime) =>
    onSubject(reply, 'utimes', fd, seconds(atime), seconds(mtime), 1),
} satisfies Record<string, Handler<number>>;

export function close(reply: Reply<undefined>, fd: number): void {
  onSubject(reply, 'close', fd);
}
