// Reading a regular file that the first request found too large for its payload. The memory is an
// ordinary Buffer, so that it can be transferred like Node's, and it is lent to the threads only
// while no user code has seen it.
import { constants } from 'node:fs';

import { addon, NO_REGION, type RegionId } from '../../area/addon.js';
import { pool } from '../../area/pool.js';
import { settings } from '../../area/settings.js';
import type { Slot } from '../../area/slot.js';
import { forEachIndex } from '../../support/concurrency.js';
import { fileTooLarge, throwIfAborted } from '../../support/errors.js';
import { type CallerBytes, MAX_INT32, type Path } from '../../support/arguments.js';
import { type ReadControl, type ReadRange, TO_THE_END } from '../contract.js';
import { decodeText, filledPart, trimmed } from '../../support/bytes.js';
import { largeFiles, withOpen } from './descriptors.js';
import { count, request, setSubject } from './request.js';
import { stat } from './stat.js';

export const CURRENT_POSITION = -1;

const MIB = 1024 * 1024;
/** Up to here, opening the file to share it out costs more than a second thread gains. */
const MAX_UNDIVIDED_BYTES = MIB;
const MAX_PIECE_BYTES = 8 * MIB;
const MAX_PIECES_AT_ONCE = 8;

export async function lending<T>(target: Buffer, use: (loan: RegionId) => Promise<T>): Promise<T> {
  const loan = pool().engine.lend(target);
  try {
    return await use(loan);
  } finally {
    pool().engine.release(loan);
  }
}

export function readPiece(
  fd: number,
  position: number,
  length: number,
  loan: RegionId,
  offset: number,
): Promise<number> {
  return request((slot) => slot.call('readPiece', fd, position, length, loan, offset), count);
}

/** Returns how many bytes there are before the first gap, which is where the file ended. */
async function inPieces(
  size: number,
  pieceBytes: number,
  signal: AbortSignal | undefined,
  read: (offset: number, length: number) => Promise<number>,
): Promise<number> {
  let end = size;
  await forEachIndex(Math.ceil(size / pieceBytes), MAX_PIECES_AT_ONCE, async (index) => {
    throwIfAborted(signal);
    const offset = index * pieceBytes;
    const length = Math.min(pieceBytes, end - offset);
    if (length <= 0) return;
    const got = await read(offset, length);
    if (got < length) end = Math.min(end, offset + got);
  });
  return end;
}

async function readShared(
  fd: number,
  start: number,
  size: number,
  signal?: AbortSignal,
): Promise<Buffer> {
  const bytes = Buffer.allocUnsafeSlow(size);
  const pieceBytes = Math.min(
    Math.ceil(size / Math.min(settings().threads, MAX_PIECES_AT_ONCE)),
    MAX_PIECE_BYTES,
  );
  const length = await lending(bytes, (loan) =>
    inPieces(size, pieceBytes, signal, (offset, wanted) =>
      readPiece(fd, start + offset, wanted, loan, offset),
    ),
  );
  return trimmed(bytes, length);
}

/** The caller's buffer is never lent: each piece passes through a payload. */
async function readInto(
  into: CallerBytes,
  fd: number,
  start: number,
  size: number,
  signal?: AbortSignal,
): Promise<Buffer> {
  const length = await inPieces(size, addon().layout.inlineBytes, signal, (offset, wanted) =>
    request(
      (slot) => slot.call('readPiece', fd, start + offset, wanted, NO_REGION),
      (slot) => {
        if (!signal?.aborted) slot.copyTo(into.whole().subarray(offset));
        return count(slot);
      },
    ),
  );
  return filledPart(into, length);
}

/** The same request again, with room. Undefined if the file has outgrown that too. */
async function readUndivided(
  range: ReadRange,
  size: number,
  flags: number,
): Promise<Buffer | undefined> {
  const { subject, position } = range;
  // A name may lead to a larger file by now, and the start of that one must not pass for all of it.
  const length = typeof subject === 'number' ? size : range.length;
  const bytes = Buffer.allocUnsafeSlow(size);
  const decode = (slot: Slot): Buffer | undefined => {
    if (slot.needed > 0) return undefined;
    return slot.placed === NO_REGION ? slot.ownBytes() : trimmed(bytes, slot.ret);
  };
  return await lending(bytes, (loan) =>
    request(
      (slot) => slot.call('readFile', setSubject(slot, subject), flags, position, length, loan),
      decode,
    ),
  );
}

function readDivided(
  range: ReadRange,
  fd: number,
  size: number,
  signal?: AbortSignal,
): Promise<Buffer> {
  const start = Math.max(range.position, 0);
  return range.into
    ? readInto(range.into, fd, start, size, signal)
    : readShared(fd, start, size, signal);
}

/** Every piece comes from one open file, whose size is taken anew. */
function reopenAndRead(
  range: ReadRange,
  path: Path,
  flags: number,
  signal?: AbortSignal,
): Promise<Buffer> {
  return withOpen(path, flags | constants.O_NONBLOCK, 0o666, async (fd) => {
    const there = Math.max((await stat(fd)).size - Math.max(range.position, 0), 0);
    const size = range.length === TO_THE_END ? there : Math.min(there, range.length);
    if (size > MAX_INT32) throw fileTooLarge(size);
    return await readDivided(range, fd, size, signal);
  });
}

export async function readLarge(
  range: ReadRange,
  size: number,
  { encoding, signal, admit }: ReadControl,
  flags: number,
): Promise<Buffer | string> {
  if (size > MAX_INT32) throw fileTooLarge(size);
  if (admit) await admit(size);
  const { subject, position, into } = range;
  const movesCursor = typeof subject === 'number' && position === CURRENT_POSITION;

  const bytes = await largeFiles.run(async () => {
    throwIfAborted(signal);
    if (movesCursor || (size <= MAX_UNDIVIDED_BYTES && !into)) {
      const whole = await readUndivided(range, size, flags);
      if (whole) return whole;
    }
    return await (typeof subject === 'number'
      ? readDivided(range, subject, size, signal)
      : reopenAndRead(range, subject, flags, signal));
  });
  return decodeText(bytes, encoding);
}
