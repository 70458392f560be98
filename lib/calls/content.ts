// readFile, writeFile and appendFile, by path or by descriptor.
import { addon } from '../area/addon.js';
import * as reading from '../backend/native/read.js';
import type { Subject } from '../backend/native/request.js';
import * as writing from '../backend/native/write.js';
import { checkData, checkEncoding, checkMode } from '../support/arguments.js';
import { checkBoolean } from '../support/checks.js';
import { throwIfAborted } from '../support/errors.js';
import { O_RDONLY, O_RDWR, O_WRONLY } from '../support/flags.js';
import { ask, forward, type Reply } from '../support/reply.js';
import { FOR_NODE, passToNode, type Taken } from './handler.js';
import { flagsIn, knownOptionsOrEncoding, liveSignal } from './options.js';

const READ_OPTIONS = ['encoding', 'flag', 'signal'];
const WRITE_OPTIONS = ['encoding', 'flag', 'signal', 'mode', 'flush'];

export function readFile(reply: Reply<unknown>, subject: Subject, options: unknown): Taken {
  const fields = knownOptionsOrEncoding(options, READ_OPTIONS);
  if (fields === undefined) return FOR_NODE;
  const flags = flagsIn(fields.flag, O_RDONLY);
  if (flags & O_WRONLY) passToNode(); // It can only fail, in words that vary by version.
  const encoding = checkEncoding(fields.encoding, 'encoding');
  const signal = liveSignal(fields);
  reading.readFile(reply, { range: reading.wholeFile(subject), flags, encoding, signal });
}

/** Undefined for a call that is Node's. */
export function checkWriting(
  subject: Subject,
  options: unknown,
  defaultFlags: number,
): writing.Writing | undefined {
  const fields = knownOptionsOrEncoding(options, WRITE_OPTIONS);
  if (fields === undefined) return undefined;
  const flags = flagsIn(fields.flag, defaultFlags);
  if (!(flags & (O_WRONLY | O_RDWR))) passToNode(); // Whether writing no bytes then fails varies too.
  return {
    subject,
    encoding: checkEncoding(fields.encoding, 'encoding') ?? 'utf8',
    flags,
    mode: checkMode(fields.mode, 'mode', 0o666),
    manner: checkBoolean(fields.flush ?? undefined, 'flush', false) ? addon().layout.flush : 0,
    signal: liveSignal(fields),
  };
}

export function writeData(reply: Reply<void>, given: unknown, how: writing.Writing): void {
  const data = checkData(given, 'data');
  if (how.signal === undefined) return writing.writeFile(reply, data, how);
  const written = ask<void>((step) => writing.writeFile(step, data, how));
  forward(
    written.then(() => throwIfAborted(how.signal)),
    reply,
  );
}
