// readFile, writeFile and appendFile, by path or by handle.
import { constants } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';

import {
  CallerBytes,
  checkData,
  checkEncoding,
  checkFlag,
  checkMode,
  checkPath,
} from '../support/arguments.js';
import { holding, isFileHandle } from '../support/handles.js';
import * as reading from '../backend/native/read.js';
import * as writing from '../backend/native/write.js';
import { checkBoolean } from '../support/checks.js';
import { throwIfAborted } from '../support/errors.js';
import { knownOptionsOrEncoding, liveSignal, passToNode } from './options.js';

type Chunks = Iterable<unknown> | AsyncIterable<unknown>;

const READ_OPTIONS = ['encoding', 'flag', 'signal'];
const WRITE_OPTIONS = ['encoding', 'flag', 'signal', 'mode', 'flush'];

/** A closed handle goes to Node, for its EBADF. */
export function withDescriptor<T>(
  handle: FileHandle,
  start: (fd: number) => Promise<T>,
): Promise<T> {
  return handle.fd >= 0 ? holding(handle, start) : passToNode();
}

export function readFile(file: unknown, options: unknown): Promise<Buffer | string> {
  const fields = knownOptionsOrEncoding(options, READ_OPTIONS);
  const control = {
    encoding: checkEncoding(fields.encoding, 'encoding'),
    signal: liveSignal(fields),
  };
  if (isFileHandle(file)) return withDescriptor(file, (fd) => reading.readFile(fd, control));
  const flags = checkFlag(fields.flag, 'flag', constants.O_RDONLY);
  if (flags & constants.O_WRONLY) passToNode(); // It can only fail, in words that vary by version.
  return reading.readFile(checkPath(file), control, flags);
}

function isChunks(data: unknown): data is Chunks {
  if (typeof data !== 'object' || data === null || ArrayBuffer.isView(data)) return false;
  const { [Symbol.iterator]: sync, [Symbol.asyncIterator]: async } = data as Record<
    symbol,
    unknown
  >;
  return typeof sync === 'function' || typeof async === 'function';
}

async function writeEach(
  fd: number,
  chunks: Chunks,
  encoding: BufferEncoding,
  signal?: AbortSignal,
): Promise<void> {
  throwIfAborted(signal);
  for await (const chunk of chunks) {
    throwIfAborted(signal);
    const view = ArrayBuffer.isView(chunk) ? chunk : Buffer.from(chunk as string, encoding);
    if (view.byteLength > 0) await writing.writeAll(fd, new CallerBytes(view), encoding, signal);
    throwIfAborted(signal);
  }
}

async function unlessAborted(write: Promise<void>, signal: AbortSignal): Promise<void> {
  await write;
  throwIfAborted(signal);
}

export function writeFile(
  file: unknown,
  given: unknown,
  options: unknown,
  defaultFlags: number,
): Promise<void> {
  const fields = knownOptionsOrEncoding(options, WRITE_OPTIONS);
  const signal = liveSignal(fields);
  const encoding = checkEncoding(fields.encoding, 'encoding') ?? 'utf8';
  const flags = checkFlag(fields.flag, 'flag', defaultFlags);
  const mode = checkMode(fields.mode, 'mode', 0o666);
  const flush = checkBoolean(fields.flush ?? undefined, 'flush', false);

  if (isFileHandle(file)) {
    return withDescriptor(file, (fd) =>
      isChunks(given)
        ? writeEach(fd, given, encoding, signal)
        : writing.writeAll(fd, checkData(given, 'data'), encoding, signal),
    );
  }
  const path = checkPath(file);
  if (isChunks(given)) {
    const how = { encoding, flags, mode, flush };
    return writing.withOpenForWriting(path, how, (fd) => writeEach(fd, given, encoding, signal));
  }
  const data = checkData(given, 'data');
  const write = writing.writeFile({ path, data, encoding, flags, mode, flush }, signal);
  return signal ? unlessAborted(write, signal) : write;
}
