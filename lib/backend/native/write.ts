// Writing a whole file. Threads write from a copy: the payload, or a staged region.
import { addon, NO_REGION, type RegionId } from '../../area/addon.js';
import { pool } from '../../area/pool.js';
import type { Slot } from '../../area/slot.js';
import { allEnded } from '../../support/concurrency.js';
import { ignore, throwIfAborted } from '../../support/errors.js';
import { CallerBytes, type Path } from '../../support/arguments.js';
import type { WriteItem } from '../contract.js';
import { Bulk } from './bulk.js';
import { LARGE_FILES_PER_BATCH, largeFiles, sync, withOpen } from './descriptors.js';
import { request, setSubject, type Subject } from './request.js';
import { Selection, settleEach, type Sink } from '../outcomes.js';
import { errorOf } from '../../support/system-error.js';

export type Data = string | CallerBytes;
type How = Omit<WriteItem, 'path' | 'data'>;
type Opening = Omit<How, 'encoding'>;

const CHUNK_BYTES = 1024 * 1024;

/** A descriptor needs none of these. */
const PLAIN = { flags: 0, mode: 0, flush: false } as const;

function fitsPayload(data: Data, encoding: BufferEncoding): boolean {
  const room = addon().layout.inlineBytes;
  if (typeof data !== 'string') return data.size <= room;
  return (
    data.length * 3 <= room || (data.length <= room && Buffer.byteLength(data, encoding) <= room)
  );
}

function toBytes(data: Data, encoding: BufferEncoding): CallerBytes {
  return typeof data === 'string' ? new CallerBytes(Buffer.from(data, encoding)) : data;
}

function callWrite(
  slot: Slot,
  subject: Subject,
  how: Opening,
  length: number,
  from: RegionId,
): void {
  slot.call('writeFile', setSubject(slot, subject), how.flags, how.mode, +how.flush, length, from);
}

function fillInline(slot: Slot, subject: Subject, data: Data, how: How): void {
  if (typeof data === 'string') {
    callWrite(slot, subject, how, slot.data.write(data, how.encoding), NO_REGION);
  } else {
    slot.data.set(data.whole());
    callWrite(slot, subject, how, data.size, NO_REGION);
  }
}

/** Copies `bytes` now, for `use` to write when it is ready. */
export async function staging<T>(
  bytes: Uint8Array,
  use: (staged: RegionId) => Promise<T>,
): Promise<T> {
  const staged = pool().engine.stage(bytes);
  try {
    return await use(staged);
  } finally {
    pool().engine.release(staged);
  }
}

function writeStaged(
  subject: Subject,
  staged: RegionId,
  length: number,
  how: Opening,
): Promise<void> {
  return request((slot) => callWrite(slot, subject, how, length, staged), ignore);
}

/** In order, so that no reader sees a hole. Each chunk is copied while the last is being written. */
async function writeChunks(
  fd: number,
  bytes: CallerBytes,
  signal: AbortSignal | undefined,
): Promise<void> {
  let writing = Promise.resolve();
  let before = writing;
  try {
    for (let at = 0; at < bytes.size; at += CHUNK_BYTES) {
      await before;
      throwIfAborted(signal);
      const chunk = bytes.whole().subarray(at, at + CHUNK_BYTES);
      const { length } = chunk;
      const previous = (before = writing);
      writing = staging(chunk, (staged) =>
        previous.then(() => writeStaged(fd, staged, length, PLAIN)),
      );
      writing.catch(ignore); // Awaited below; until then, a failure must not count as unhandled.
    }
  } finally {
    await before.catch(ignore);
    await writing;
  }
}

/** Writes all of `data` at the descriptor's position. */
export function writeAll(
  fd: number,
  data: Data,
  encoding: BufferEncoding,
  signal?: AbortSignal,
): Promise<void> {
  if (!fitsPayload(data, encoding)) return writeChunks(fd, toBytes(data, encoding), signal);
  return request((slot) => fillInline(slot, fd, data, { ...PLAIN, encoding }), ignore);
}

export function withOpenForWriting(
  path: Path,
  how: How,
  write: (fd: number) => Promise<void>,
): Promise<void> {
  return withOpen(path, how.flags, how.mode, async (fd) => {
    await write(fd);
    if (how.flush) await sync(fd);
  });
}

/** `mayBegin` can drop the write; `midway` can also stop it between two chunks. */
function writeLarge(item: WriteItem, mayBegin?: AbortSignal, midway?: AbortSignal): Promise<void> {
  return largeFiles.run(async () => {
    throwIfAborted(mayBegin);
    const bytes = toBytes(item.data, item.encoding);
    const whole = bytes.whole();
    await (bytes.size <= CHUNK_BYTES
      ? staging(whole, (staged) => writeStaged(item.path, staged, bytes.size, item))
      : withOpenForWriting(item.path, item, (fd) => writeChunks(fd, bytes, midway)));
  });
}

export function writeFile(item: WriteItem, signal: AbortSignal | undefined): Promise<void> {
  if (!fitsPayload(item.data, item.encoding)) return writeLarge(item, signal, signal);
  return request((slot) => fillInline(slot, item.path, item.data, item), ignore);
}

class WriteSmall extends Bulk<void> {
  constructor(
    private readonly items: WriteItem[],
    sink: Sink<void>,
  ) {
    super(items.length, sink);
  }

  fill(slot: Slot, index: number): void {
    const item = this.items[index];
    fillInline(slot, item.path, item.data, item);
  }

  complete(slot: Slot, index: number): void {
    if (slot.ret < 0) this.fail(errorOf(slot), index);
    else this.succeed(undefined, index);
  }

  /** A write that has begun is seen through. */
  protected override stop(): void {
    const dropped = pool().withdraw(this);
    if (dropped > 0) this.ended(dropped);
  }
}

export function writeMany(
  items: WriteItem[],
  signal: AbortSignal | undefined,
  sink: Sink<void>,
): Promise<void> {
  const isSmall = (item: WriteItem): boolean => fitsPayload(item.data, item.encoding);
  if (items.every(isSmall)) return new WriteSmall(items, sink).run(signal);
  const small = new Selection<WriteItem, void>(sink);
  const large = new Selection<WriteItem, void>(sink);
  items.forEach((item, index) => (isSmall(item) ? small : large).add(item, index));
  return allEnded([
    new WriteSmall(small.items, small).run(signal),
    settleEach(large.items, LARGE_FILES_PER_BATCH, signal, large, (item) =>
      writeLarge(item, signal),
    ),
  ]);
}
