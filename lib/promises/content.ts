// readFile, writeFile and appendFile, which as promises also take handles and iterables.
import type { FileHandle } from 'node:fs/promises';

import { readFile as read } from '../backend/native/read.js';
import type { Subject } from '../backend/native/request.js';
import { type Chunks, writeChunks } from '../backend/native/write.js';
import { type Call, passToNode } from '../calls/call.js';
import { checkReading, checkWriting, writeData } from '../calls/content.js';
import { APPEND_FLAGS, checkPath, WRITE_FLAGS } from '../support/arguments.js';
import { codeOf } from '../support/errors.js';
import { hold, isFileHandle, release } from '../support/handles.js';
import type { Reply } from '../support/reply.js';

class Holding implements Reply<unknown> {
  constructor(
    private readonly reply: Reply<unknown>,
    private readonly handle: FileHandle,
  ) {
    hold(handle);
  }

  succeed(value: unknown): void {
    this.reply.succeed(value);
    release(this.handle);
  }

  fail(error: unknown): void {
    this.reply.fail(error);
    release(this.handle, codeOf(error) === 'ABORT_ERR');
  }
}

/** `close` waits for the call. A closed handle goes to Node, for its EBADF. */
export function onHandle(call: Call<number>): Call {
  return (reply, handle, b, c, d, e) => {
    if (!isFileHandle(handle) || handle.fd < 0) passToNode();
    const holding = new Holding(reply, handle);
    try {
      call(holding, handle.fd, b, c, d, e);
    } catch (error) {
      release(handle);
      throw error;
    }
  };
}

function onFile(call: Call<Subject>): Call {
  const byHandle = onHandle(call);
  return (reply, file, b, c) =>
    isFileHandle(file) ? byHandle(reply, file, b, c) : call(reply, checkPath(file), b, c);
}

function isChunks(data: unknown): data is Chunks {
  if (typeof data !== 'object' || data === null || ArrayBuffer.isView(data)) return false;
  const methods = data as Record<symbol, unknown>;
  return (
    typeof methods[Symbol.iterator] === 'function' ||
    typeof methods[Symbol.asyncIterator] === 'function'
  );
}

function writer(defaultFlags: number): Call {
  return onFile((reply, subject, data, options) => {
    const writing = checkWriting(subject, options, defaultFlags);
    if (typeof subject === 'number' && writing.manner !== 0) passToNode(); // Not every version flushes a handle.
    if (isChunks(data)) writeChunks(reply, data, writing);
    else writeData(reply, data, writing);
  });
}

export const CONTENT_CALLS: Record<'readFile' | 'writeFile' | 'appendFile', Call> = {
  readFile: onFile((reply, subject, options) => read(reply, checkReading(subject, options))),
  writeFile: writer(WRITE_FLAGS),
  appendFile: writer(APPEND_FLAGS),
};
