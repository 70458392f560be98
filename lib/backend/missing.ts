// What `throwIfNoEntry: false` counts as missing.
import { lstatSync, statSync } from 'node:fs';

/** Node's versions disagree about a path that leads through a file, so we ask the running one. */
function excusesNotADirectory(stat: typeof statSync): boolean {
  try {
    return stat(`${process.execPath}/x`, { throwIfNoEntry: false }) === undefined;
  } catch {
    return false;
  }
}

const EXCUSED = { stat: excusesNotADirectory(statSync), lstat: excusesNotADirectory(lstatSync) };

export function meansMissing(code: string | undefined, follow: boolean): boolean {
  return code === 'ENOENT' || (code === 'ENOTDIR' && (follow ? EXCUSED.stat : EXCUSED.lstat));
}
