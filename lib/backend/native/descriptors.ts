// Requests on descriptors, for work that takes more than one trip.
import { closingAfter, Limiter } from '../../support/concurrency.js';
import { ignore } from '../../support/errors.js';
import type { Path } from '../../support/arguments.js';
import { count, request, setSubject, type Subject } from './request.js';

/** Large files take turns, which bounds the descriptors and the copies that are held at once. */
export const largeFiles: Limiter = new Limiter(16);
/** Half of the turns, so that a batch of large files starves no single call. */
export const LARGE_FILES_PER_BATCH = 8;

export function open(path: Path, flags: number, mode = 0o666): Promise<number> {
  return request((slot) => slot.setPath(path).call('open', flags, mode), count);
}

export function close(fd: number): Promise<void> {
  return request((slot) => slot.call('close', fd), ignore);
}

export async function withOpen<T>(
  path: Path,
  flags: number,
  mode: number,
  use: (fd: number) => Promise<T>,
): Promise<T> {
  const fd = await open(path, flags, mode);
  return await closingAfter({ close: () => close(fd) }, () => use(fd));
}

export function sync(fd: number, dataOnly = false): Promise<void> {
  return request((slot) => slot.call('sync', fd, +dataOnly), ignore);
}

export function truncate(subject: Subject, length: number): Promise<void> {
  return request((slot) => slot.call('truncate', setSubject(slot, subject), length), ignore);
}
