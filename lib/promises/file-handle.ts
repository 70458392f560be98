// A handle from our `open` is Node's own, so Node's streams, `readLines`, transfer to a Worker and
// the rest take it as they always did. Its prototype adds one link, whose methods use the pool.
import type { FileHandle } from 'node:fs/promises';

import { CallerBytes, checkBytes, checkEncoding, WRITE_FLAGS } from '../support/arguments.js';
import { sync, truncate } from '../backend/native/descriptors.js';
import { isFileHandle } from '../support/handles.js';
import { stat } from '../backend/native/stat.js';
import { readOnce, totalSize, writeOnce } from '../backend/native/transfer.js';
import { checkInteger, type Fields, NO_FIELDS } from '../support/checks.js';
import { nodePromises } from '../support/node.js';
import { readFile, withDescriptor, writeFile } from '../calls/content.js';
import { defuseBits, defuseReadLength } from '../support/defuse.js';
import { inPlaceOf, passToNode, truncatedLength, wantsBigint } from '../calls/options.js';

type Method = (handle: FileHandle, ...args: unknown[]) => Promise<unknown>;
type Transfer = [buffers: CallerBytes[], position: number];
type NodeMethod = (this: unknown, ...args: unknown[]) => Promise<unknown>;

/** Above this, our copy of the bytes would cost more than the trip through libuv. */
const MAX_TRANSFER_BYTES = 128 * 1024;
/** IOV_MAX: Node splits or cuts a longer list. */
const MAX_BUFFERS = 1024;
const DEFAULT_READ_BYTES = 16384;

function position(value: unknown): number {
  return checkInteger(value ?? -1, 'position', -1);
}

/** Asked before the call is tried: a `passToNode` would add a tenth to such a transfer's time. */
function isLargeSpan([view, , length]: unknown[]): boolean {
  if (!ArrayBuffer.isView(view)) return false;
  return (typeof length === 'number' ? length : view.byteLength) > MAX_TRANSFER_BYTES;
}

function span(view: unknown, [offset, length, at]: unknown[]): Transfer {
  if (!ArrayBuffer.isView(view)) passToNode();
  const start = checkInteger(offset ?? 0, 'offset', 0, view.byteLength);
  const room = view.byteLength - start;
  const size = checkInteger(length ?? room, 'length', 1, room);
  return [[new CallerBytes(view, start, size)], position(at)];
}

/** `(buffer, { offset, length, position })` as a plain list. A null there also voids the rest. */
function positional(args: unknown[]): unknown[] {
  const [buffer, options] = args;
  if (typeof options !== 'object') return args;
  const { offset, length, position: at } = (options ?? NO_FIELDS) as Fields;
  return [buffer, typeof offset === 'object' && offset !== null ? NaN : (offset ?? 0), length, at];
}

function readArguments(args: unknown[]): unknown[] {
  const [first, second] = args;
  if (!ArrayBuffer.isView(first)) {
    if (Array.isArray(first) || (typeof first !== 'object' && first !== undefined)) return args;
    const fields = (first ?? NO_FIELDS) as Fields;
    const { buffer = Buffer.alloc(DEFAULT_READ_BYTES) } = fields;
    return ArrayBuffer.isView(buffer) ? readArguments([buffer, fields]) : [{ buffer }];
  }
  const [, offset, length, at] = second === null ? args : positional(args);
  return [first, offset, defuseReadLength(first, offset, length), at];
}

function writeArguments(args: unknown[]): unknown[] {
  if (!ArrayBuffer.isView(args[0])) return args;
  return positional(args).map((value) => (value === 0 ? 0 : value)); // Node aborts on -0.
}

function vector(buffers: unknown): CallerBytes[] {
  if (!Array.isArray(buffers) || buffers.length > MAX_BUFFERS) passToNode();
  const list = Array.from(buffers, (view) => checkBytes(view, 'buffers'));
  const size = totalSize(list);
  return size > 0 && size <= MAX_TRANSFER_BYTES ? list : passToNode();
}

function read(fd: number, buffer: unknown, rest: unknown[]): Promise<object> {
  return readOnce(fd, ...span(buffer, rest)).then((bytesRead) => ({
    __proto__: null,
    bytesRead,
    buffer,
  }));
}

function write(fd: number, buffer: unknown, rest: unknown[]): Promise<object> {
  let transfer: Transfer;
  if (typeof buffer === 'string') {
    const encoding = checkEncoding(rest[1], 'encoding');
    if (encoding?.toLowerCase() === 'hex' && buffer.length % 2 !== 0) passToNode();
    transfer = [vector([Buffer.from(buffer, encoding)]), position(rest[0])];
  } else {
    transfer = span(buffer, rest);
  }
  return writeOnce(fd, ...transfer).then((bytesWritten) => ({
    __proto__: null,
    bytesWritten,
    buffer,
  }));
}

/** For a method that works on the descriptor: `close` waits for it. */
function held(method: (fd: number, first: unknown, rest: unknown[]) => Promise<unknown>): Method {
  return (handle, first, ...rest) => withDescriptor(handle, (fd) => method(fd, first, rest));
}

const METHODS: Record<string, Method> = {
  read: held(read),
  write: held(write),
  readv: held((fd, buffers, [at]) =>
    readOnce(fd, vector(buffers), position(at)).then((bytesRead) => ({
      __proto__: null,
      bytesRead,
      buffers,
    })),
  ),
  writev: held((fd, buffers, [at]) =>
    writeOnce(fd, vector(buffers), position(at)).then((bytesWritten) => ({
      __proto__: null,
      bytesWritten,
      buffers,
    })),
  ),
  stat: held((fd, options) => stat(fd, true, wantsBigint(options))),
  truncate: held((fd, length) => truncate(fd, truncatedLength(length))),
  sync: held((fd) => sync(fd)),
  datasync: held((fd) => sync(fd, true)),
  readFile,
  writeFile: (handle, data, options) => writeFile(handle, data, options, WRITE_FLAGS),
  appendFile: (handle, data, options) => writeFile(handle, data, options, WRITE_FLAGS),
};

/** These read each option once, so that Node gets the very values that we have seen. */
const NORMALISERS: Partial<Record<string, (args: unknown[]) => unknown[]>> = {
  read: readArguments,
  write: writeArguments,
};

function derivePrototype(base: Record<string, NodeMethod>): object {
  const derived = Object.create(base) as object;
  for (const [name, method] of Object.entries(METHODS)) {
    const normalise = NORMALISERS[name];
    const ours: NodeMethod = async function (...given) {
      const args = normalise ? normalise(given) : given;
      if (normalise && isLargeSpan(args)) return await base[name].apply(this, args);
      let work: Promise<unknown>;
      try {
        work = isFileHandle(this) ? method(this, ...args) : passToNode();
      } catch {
        work = base[name].apply(this, args);
      }
      return await work;
    };
    const value = inPlaceOf(base[name], ours);
    Object.defineProperty(derived, name, { value, writable: true, configurable: true });
  }
  return derived;
}

let prototype: object | undefined;

export async function open(path: unknown, flags: unknown, mode: unknown): Promise<FileHandle> {
  const handle = await nodePromises.open(
    path as string,
    defuseBits(flags, false) as number,
    defuseBits(mode, true) as number,
  );
  if (!isFileHandle(handle)) return handle;
  prototype ??= derivePrototype(Object.getPrototypeOf(handle) as Record<string, NodeMethod>);
  return Object.setPrototypeOf(handle, prototype) as FileHandle;
}
