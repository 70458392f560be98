// One read or write on a descriptor. A position of -1 is the descriptor's own.
import { addon } from '../../area/addon.js';
import { scratch, type Slot } from '../../area/slot.js';
import type { CallerBytes } from '../../support/arguments.js';
import type { Reply } from '../../support/reply.js';
import { count, request } from './request.js';

export function totalSize(buffers: readonly CallerBytes[]): number {
  return buffers.reduce((total, bytes) => total + bytes.size, 0);
}

function scatter(slot: Slot, targets: readonly CallerBytes[]): number {
  if (targets.length === 1) {
    slot.copyTo(targets[0].whole());
  } else {
    const source = slot.borrowBytes();
    targets.reduce((at, target) => at + source.copy(target.whole(), 0, at), 0);
  }
  return count(slot);
}

function gather(sources: readonly CallerBytes[], size: number): Uint8Array {
  if (sources.length === 1) return sources[0].whole();
  const target = scratch(size);
  let at = 0;
  for (const source of sources) {
    target.set(source.whole(), at);
    at += source.size;
  }
  return target.subarray(0, size);
}

export function readOnce(
  reply: Reply<number>,
  fd: number,
  targets: readonly CallerBytes[],
  position: number,
): void {
  request(
    reply,
    (slot) => slot.call('readOnce', fd, position, totalSize(targets)),
    (slot) => scatter(slot, targets),
  );
}

export function writeOnce(
  reply: Reply<number>,
  fd: number,
  sources: readonly CallerBytes[],
  position: number,
): void {
  const size = totalSize(sources);
  const fill = (slot: Slot): void =>
    slot.attach(addon().layout.data, gather(sources, size)).call('writeOnce', fd, position);
  request(reply, fill, count, size);
}
