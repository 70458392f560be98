// What `throwIfNoEntry: false` counts as missing.
import { nodeFs } from './modules.js';

/** Node's versions disagree about a path that leads through a file, so we ask the running one. */
function excusesNotADirectory(stat: typeof nodeFs.statSync): boolean {
  try {
    return stat(`${process.execPath}/x`, { throwIfNoEntry: false }) === undefined;
  } catch {
    return false;
  }
}

let excused: { stat: boolean; lstat: boolean } | undefined;

export function meansMissing(code: string | undefined, follow: boolean): boolean {
  if (code !== 'ENOTDIR') return code === 'ENOENT';
  excused ??= {
    stat: excusesNotADirectory(nodeFs.statSync),
    lstat: excusesNotADirectory(nodeFs.lstatSync),
  };
  return follow ? excused.stat : excused.lstat;
}
