// Requests that are one call on one or two paths.
import type { Slot } from '../../area/slot.js';
import { ignore } from '../../support/errors.js';
import type { Path } from '../../support/arguments.js';
import { count, request } from './request.js';

export type NameEncoding = BufferEncoding | 'buffer';

export function decodeName(slot: Slot, encoding: NameEncoding): string | Buffer {
  return encoding === 'buffer' ? slot.ownBytes() : slot.text(encoding);
}

export function access(path: Path, mode: number): Promise<void> {
  return request((slot) => slot.setPath(path).call('access', mode), ignore);
}

export function chmod(path: Path, mode: number): Promise<void> {
  return request((slot) => slot.setPath(path).call('chmod', mode), ignore);
}

export function chown(path: Path, uid: number, gid: number, follow = true): Promise<void> {
  return request((slot) => slot.setPath(path).call('chown', uid, gid, +follow), ignore);
}

/** Times are in seconds. */
export function utimes(path: Path, atime: number, mtime: number, follow: boolean): Promise<void> {
  return request((slot) => slot.setPath(path).call('utimes', atime, mtime, +follow), ignore);
}

export function link(existing: Path, path: Path): Promise<void> {
  return request((slot) => slot.setPath(existing).setDest(path).call('link'), ignore);
}

export function symlink(target: Path, path: Path): Promise<void> {
  return request((slot) => slot.setPath(target).setDest(path).call('symlink'), ignore);
}

export function rename(from: Path, to: Path): Promise<void> {
  return request((slot) => slot.setPath(from).setDest(to).call('rename'), ignore);
}

export function unlink(path: Path): Promise<void> {
  return request((slot) => slot.setPath(path).call('unlink'), ignore);
}

export function readlink(path: Path, encoding: NameEncoding): Promise<string | Buffer> {
  return request(
    (slot) => slot.setPath(path).call('readlink'),
    (slot) => decodeName(slot, encoding),
  );
}

export function realpath(path: Path, encoding: NameEncoding): Promise<string | Buffer> {
  return request(
    (slot) => slot.setPath(path).call('realpath'),
    (slot) => decodeName(slot, encoding),
  );
}

export function copyFile(source: Path, dest: Path, mode: number): Promise<void> {
  return request((slot) => slot.setPath(source).setDest(dest).call('copyFile', mode), ignore);
}

/** Copies one regular file as `cp` does. False, with nothing done, if something odd is in the way. */
export function replaceFile(
  source: Path,
  dest: Path,
  { mode, force }: { mode: number; force: boolean },
  mayExist: boolean,
): Promise<boolean> {
  return request(
    (slot) => slot.setPath(source).setDest(dest).call('replaceFile', mode, +mayExist, +force),
    (slot) => count(slot) === 0,
  );
}
