// Requests that are one call on one or two paths, or on a descriptor.
import type { Operation } from '../../area/addon.js';
import type { Slot } from '../../area/slot.js';
import { ignore } from '../../support/errors.js';
import type { Path } from '../../support/path-text.js';
import type { Reply } from '../../support/reply.js';
import { count, request, setSubject, type Subject } from './request.js';

export type NameEncoding = BufferEncoding | 'buffer';

export function onPath(
  reply: Reply<undefined>,
  operation: Operation,
  path: Path,
  a = 0,
  b = 0,
  c = 0,
): void {
  request(reply, (slot) => slot.setPaths(path).call(operation, a, b, c), ignore);
}

export function onTwoPaths(
  reply: Reply<undefined>,
  operation: Operation,
  path: Path,
  dest: Path,
  a = 0,
): void {
  request(
    reply,
    (slot) => slot.setPaths(path, dest, operation === 'symlink').call(operation, a),
    ignore,
  );
}

/** For the operations whose first argument is `fd`. */
export function onSubject(
  reply: Reply<undefined>,
  operation: Operation,
  subject: Subject,
  a = 0,
  b = 0,
  c = 0,
): void {
  request(reply, (slot) => slot.call(operation, setSubject(slot, subject), a, b, c), ignore);
}

/** For the operations that answer with a path. */
export function findName(
  reply: Reply<string | Buffer>,
  operation: Operation,
  path: Path,
  encoding: NameEncoding,
): void {
  request(
    reply,
    (slot) => slot.setPaths(path).call(operation),
    (slot) => (encoding === 'buffer' ? slot.ownBytes() : slot.text(encoding)),
  );
}

/** Gives the first folder that it made, if any. */
export function mkdirAll(reply: Reply<string | undefined>, path: Path, mode: number): void {
  request(
    reply,
    (slot) => slot.setPaths(path).call('mkdirAll', mode),
    (slot) => slot.text('utf8') || undefined,
  );
}

function claimDescriptor(slot: Slot): number {
  slot.engine.disown(slot.index);
  return count(slot);
}

export function open(reply: Reply<number>, path: Path, flags: number, mode: number): void {
  request(reply, (slot) => slot.setPaths(path).call('open', flags, mode), claimDescriptor);
}
