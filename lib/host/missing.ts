// What `throwIfNoEntry: false` counts as missing.
import { nodesOwn } from './own.js';
import { statExcusesNotADirectory } from './versions.js';

const excused: Partial<Record<string, boolean>> = {};

/** Node's versions disagree about a path that leads through a file, so we ask the running one. */
function excusesNotADirectory(name: 'statSync' | 'lstatSync'): boolean {
  const stat = nodesOwn(name);
  if (stat === undefined) return name === 'statSync' && statExcusesNotADirectory;
  try {
    return stat(`${process.execPath}/x`, { throwIfNoEntry: false }) === undefined;
  } catch {
    return false;
  }
}

export function meansMissing(code: string | undefined, follow: boolean): boolean {
  if (code !== 'ENOTDIR') return code === 'ENOENT';
  const name = follow ? 'statSync' : 'lstatSync';
  return (excused[name] ??= excusesNotADirectory(name));
}
