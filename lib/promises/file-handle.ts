// A handle from our `open` is Node's own, so Node's streams, `readLines`, transfer to a Worker and
// the rest take it as they always did. Its prototype adds one link, whose methods use the pool.
import type { FileHandle } from 'node:fs/promises';

import { CallerBytes, checkBytes, checkEncoding, WRITE_FLAGS } from '../requests/arguments.js';
import { sync, truncate } from '../requests/descriptors.js';
import { isFileHandle } from '../requests/handles.js';
import { stat } from '../requests/stat.js';
import { readOnce, totalSize, writeOnce } from '../requests/transfer.js';
import { checkInteger, checkObject, type Fields, NO_FIELDS } from '../support/checks.js';
import { nodePromises } from '../support/node.js';
import { readFile, withDescriptor, writeFile } from './content.js';
import { inPlaceOf, passToNode, truncatedLength, wantsBigint } from './options.js';

type Method = (handle: FileHandle, ...args: unknown[]) => Promise<unknown>;
type NodeMethod = (this: unknown, ...args: unknown[]) => Promise<unknown>;

/** Above this, our copy of the bytes would cost more than the trip through libuv. */
const MAX_TRANSFER_BYTES = 256 * 1024;
/** IOV_MAX: Node splits or cuts a longer list. */
const MAX_BUFFERS = 1024;
const DEFAULT_READ_BYTES = 16384;

function position(value: unknown): number {
  return checkInteger(value ?? -1, 'position', -1);
}

/** Takes `(offset, length, position)` or the same as an object. An empty span is Node's affair. */
function span(view: unknown, args: unknown[]): [CallerBytes[], number] {
  const [first, second, third] = args;
  const named = typeof first === 'object' && first !== null;
  const fields = named
    ? checkObject(first, 'options')
    : { offset: first, length: second, position: third };
  if (!ArrayBuffer.isView(view) || (first === null && args.length > 1)) passToNode();
  const offset = checkInteger(fields.offset ?? 0, 'offset', 0, view.byteLength);
  const room = view.byteLength - offset;
  const length = checkInteger(
    fields.length ?? room,
    'length',
    1,
    Math.min(room, MAX_TRANSFER_BYTES),
  );
  return [[new CallerBytes(view, offset, length)], position(fields.position)];
}

function vector(buffers: unknown): CallerBytes[] {
  if (!Array.isArray(buffers) || buffers.length > MAX_BUFFERS) passToNode();
  const list = Array.from(buffers, (view) => checkBytes(view, 'buffers'));
  checkInteger(totalSize(list), 'buffers', 1, MAX_TRANSFER_BYTES);
  return list;
}

function read(fd: number, first: unknown, rest: unknown[]): Promise<object> {
  let buffer = first;
  if (!ArrayBuffer.isView(first)) {
    const fields: Fields = checkObject(first ?? NO_FIELDS, 'options');
    buffer = fields.buffer === undefined ? Buffer.alloc(DEFAULT_READ_BYTES) : fields.buffer;
    rest = [fields];
  }
  return readOnce(fd, ...span(buffer, rest)).then((bytesRead) => ({
    __proto__: null,
    bytesRead,
    buffer,
  }));
}

function write(fd: number, buffer: unknown, rest: unknown[]): Promise<object> {
  let transfer: [CallerBytes[], number];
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

function derivePrototype(base: Record<string, NodeMethod>): object {
  const derived = Object.create(base) as object;
  for (const [name, method] of Object.entries(METHODS)) {
    const ours: NodeMethod = function (...args) {
      try {
        return isFileHandle(this) ? method(this, ...args) : passToNode();
      } catch {
        return base[name].apply(this, args);
      }
    };
    const value = inPlaceOf(base[name], ours);
    Object.defineProperty(derived, name, { value, writable: true, configurable: true });
  }
  return derived;
}

let prototype: object | undefined;

export async function open(...args: Parameters<typeof nodePromises.open>): Promise<FileHandle> {
  const handle = await nodePromises.open(...args);
  if (!isFileHandle(handle)) return handle;
  prototype ??= derivePrototype(Object.getPrototypeOf(handle) as Record<string, NodeMethod>);
  return Object.setPrototypeOf(handle, prototype) as FileHandle;
}
