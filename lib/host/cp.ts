// How the running Node copies, where its releases differ.
import { uvVersion } from './at-load.js';
import { textOf } from './own.js';

const [uvMajor, uvMinor] = uvVersion.split('.').map(Number);

/** From version 1.49, libuv gives a copy the source's owner where the process may. */
export const copiesKeepOwner: boolean = uvMajor > 1 || uvMinor >= 49;

// These changed within a major version. A probe would have to write files, so Node's source is asked.
const source = (): string => textOf('internal/fs/cp/cp');

/** Whether `preserveTimestamps` covers folders as well as files. */
export const cpKeepsFolderTimes = (): boolean =>
  /await copyDir\([^)]*\);\s*if \(opts\.preserveTimestamps\)/.test(source());

/** Whether a new folder is filled in C++, which does not round times to milliseconds. */
export const cpIsExactInNewFolders = (): boolean => source().includes('CpDirJob');
