// One read or write on a descriptor. A position of -1 is the descriptor's own.
import { addon } from '../../area/addon.js';
import { scratch, type Slot } from '../../area/slot.js';
import { transferMayReallocate } from '../../host/versions.js';
import type { CallerBytes } from '../../support/arguments.js';
import type { Reply } from '../../support/reply.js';
import { count, request } from './request.js';
import { LEAST_PINNED_BYTES } from './source.js';

const { layout } = addon();
/** A shorter buffer is copied as quickly as it is pinned. */
const LEAST_BYTES_PER_PIN = 8 * 1024;
const IS_RESULT = 1;
const ownBytes = (slot: Slot): Buffer => slot.ownBytes();

function totalSize(buffers: readonly CallerBytes[]): number {
  return buffers.reduce((total, bytes) => total + bytes.size, 0);
}

export function areLong(buffers: readonly CallerBytes[], size: number): boolean {
  return size >= buffers.length * LEAST_BYTES_PER_PIN;
}

function pinAll(slot: Slot, buffers: readonly CallerBytes[], size: number): boolean {
  if (transferMayReallocate || !areLong(buffers, size)) return false;
  return slot.pinAll(buffers.map((buffer) => buffer.whole()));
}

/** After `readPinned` there are no bytes to move. */
function scatter(slot: Slot, targets: readonly CallerBytes[]): number {
  if (targets.length === 1) {
    slot.copyTo(targets[0].whole());
  } else {
    const source = slot.borrowBytes();
    targets.reduce((at, target) => at + source.copy(target.whole(), 0, at), 0);
  }
  return count(slot);
}

export function readOnce(
  reply: Reply<number>,
  fd: number,
  targets: readonly CallerBytes[],
  position: number,
): void {
  const size = totalSize(targets);
  const fill = (slot: Slot): void => {
    slot.call(pinAll(slot, targets, size) ? 'readPinned' : 'readOnce', fd, position, size);
  };
  request(reply, fill, (slot) => scatter(slot, targets));
}

/** Into a Buffer of its own, of the size that was read. */
export function readChunk(reply: Reply<Buffer>, fd: number, size: number, position: number): void {
  request(reply, (slot) => slot.call('readOnce', fd, position, size, IS_RESULT), ownBytes);
}

/** Valid as `scratch` is. The addon would take longer to unwrap a buffer than we do to copy it. */
function joined(sources: readonly CallerBytes[], size: number): Uint8Array {
  if (sources.length === 1) return sources[0].whole();
  const room = scratch(size);
  let at = 0;
  for (const source of sources) {
    room.set(source.whole(), at);
    at += source.size;
  }
  return room.subarray(0, size);
}

export function writeOnce(
  reply: Reply<number>,
  fd: number,
  sources: readonly CallerBytes[],
  position: number,
): void {
  const size = totalSize(sources);
  const fill = (slot: Slot): void => {
    if (size >= LEAST_PINNED_BYTES && pinAll(slot, sources, size))
      slot.call('writePinned', fd, position);
    else slot.attach(layout.data, joined(sources, size)).call('writeOnce', fd, position);
  };
  request(reply, fill, count, size);
}

/** As UTF-8. Measuring the text first could take as long as encoding it. */
export function writeTextOnce(
  reply: Reply<number>,
  fd: number,
  text: string,
  position: number,
): void {
  const fill = (slot: Slot): void => {
    const room = scratch(text.length * 3);
    slot.attach(layout.data, room.subarray(0, room.write(text))).call('writeOnce', fd, position);
  };
  request(reply, fill, count, text.length);
}
