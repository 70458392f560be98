// One read or write system call on a descriptor, as a FileHandle makes them.
import { addon, NO_REGION } from '../../area/addon.js';
import type { Slot } from '../../area/slot.js';
import type { CallerBytes } from '../../support/arguments.js';
import { count, request } from './request.js';
import { staging } from './write.js';

export function totalSize(buffers: readonly CallerBytes[]): number {
  return buffers.reduce((total, bytes) => total + bytes.size, 0);
}

function scatter(slot: Slot, targets: readonly CallerBytes[]): void {
  if (targets.length === 1) return slot.copyTo(targets[0].whole());
  const source = slot.borrowBytes();
  let at = 0;
  for (const target of targets) at += source.copy(target.whole(), 0, at);
}

function gather(sources: readonly CallerBytes[], target: Uint8Array): Uint8Array {
  let at = 0;
  for (const source of sources) {
    target.set(source.whole(), at);
    at += source.size;
  }
  return target;
}

/** A position of -1 is the descriptor's own. */
export function readOnce(
  fd: number,
  targets: readonly CallerBytes[],
  position: number,
): Promise<number> {
  return request(
    (slot) => slot.call('readOnce', fd, position, totalSize(targets)),
    (slot) => {
      scatter(slot, targets);
      return count(slot);
    },
  );
}

export function writeOnce(
  fd: number,
  sources: readonly CallerBytes[],
  position: number,
): Promise<number> {
  const length = totalSize(sources);
  if (length <= addon().layout.inlineBytes) {
    return request((slot) => {
      gather(sources, slot.data);
      slot.call('writeOnce', fd, position, length, NO_REGION);
    }, count);
  }
  const bytes =
    sources.length === 1 ? sources[0].whole() : gather(sources, Buffer.allocUnsafe(length));
  return staging(bytes, (staged) =>
    request((slot) => slot.call('writeOnce', fd, position, length, staged), count),
  );
}
