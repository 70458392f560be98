// A folder may be renamed while a temporary file in it is being written. Linux can tell where that went.
import { basename } from '../../support/builtins.js';
import { type Path, toByteText } from '../../support/path-text.js';

/** A link whose text is the path that an open file has now. */
export const linkOf = (fd: number): string => `/proc/self/fd/${fd}`;

/** The paths at which to remove it. `now` is another name once it is in place, or has been removed. */
export function placesOf(temporary: Path, now: Path | undefined): Path[] {
  const isTemporary = now && basename(toByteText(now)) === basename(toByteText(temporary));
  return isTemporary ? [temporary, now] : [temporary];
}
