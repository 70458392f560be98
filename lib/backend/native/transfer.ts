// One read or write on a descriptor. A position of -1 is the descriptor's own.
import { addon, type Attachable } from '../../area/addon.js';
import type { Slot } from '../../area/slot.js';
import type { CallerBytes } from '../../support/arguments.js';
import type { Reply } from '../../support/reply.js';
import { count, request } from './request.js';
import { LEAST_PINNED_BYTES, mayPin, type Source } from './source.js';

type Sources = readonly CallerBytes[] | readonly [Source];

const { layout } = addon();
/** A shorter view is copied as quickly as it is pinned. */
const LEAST_PINNED_VIEW = 1024;
const LEAST_PINNED_READ = 8 * 1024;
const IS_RESULT = 1;
const ownBytes = (slot: Slot): Buffer => slot.ownBytes();

export function totalSize(buffers: readonly Source[]): number {
  return buffers.reduce((total, bytes) => total + bytes.size, 0);
}

function pinAll(slot: Slot, sources: readonly Source[]): boolean {
  if (!sources.every((source) => mayPin(source, LEAST_PINNED_VIEW))) return false;
  return slot.pinAll(sources.map((source) => source.whole()));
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
    const isPinned = size >= LEAST_PINNED_READ && pinAll(slot, targets);
    slot.call(isPinned ? 'readPinned' : 'readOnce', fd, position, size);
  };
  request(reply, fill, (slot) => scatter(slot, targets));
}

/** Into a Buffer of its own, of the size that was read. */
export function readChunk(reply: Reply<Buffer>, fd: number, size: number, position: number): void {
  request(reply, (slot) => slot.call('readOnce', fd, position, size, IS_RESULT), ownBytes);
}

function joined(sources: Sources): Attachable {
  if (sources.length === 1) return sources[0].whole();
  return (sources as readonly CallerBytes[]).map((source) => source.whole());
}

export function writeOnce(
  reply: Reply<number>,
  fd: number,
  sources: Sources,
  position: number,
): void {
  const size = totalSize(sources);
  const fill = (slot: Slot): void => {
    if (size >= LEAST_PINNED_BYTES && pinAll(slot, sources)) slot.call('writePinned', fd, position);
    else slot.attach(layout.data, joined(sources)).call('writeOnce', fd, position);
  };
  request(reply, fill, count, size);
}
