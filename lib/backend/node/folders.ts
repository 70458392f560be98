// Syncing the names that lead to a file.
import type { FileHandle } from 'node:fs/promises';

import { showsOtherFiles } from '../../host/inspect.js';
import { hostPromises } from '../../host/modules.js';
import { dirname } from '../../support/builtins.js';
import { closingAfter } from '../../support/concurrency.js';
import { codeOf } from '../../support/errors.js';
import { W_OK } from '../../support/flags.js';
import { fromByteText, type Path, toByteText } from '../../support/path-text.js';

/** How a file system says that it has no modes, no hard links, or no way to sync a folder. */
const UNSUPPORTED: unknown[] = ['EPERM', 'ENOTSUP', 'ENOSYS', 'EINVAL', 'EISDIR'];

export function meansUnsupported(error: unknown): boolean {
  return UNSUPPORTED.includes(codeOf(error));
}

export function unlessUnsupported(error: unknown): undefined {
  if (!meansUnsupported(error)) throw error;
}

export function parentOf(path: Path): Path {
  return fromByteText(dirname(toByteText(path)));
}

/** Undefined where folders cannot be synced: on Windows, and in a mock. */
export async function openFolder(folder: Path): Promise<FileHandle | undefined> {
  if (process.platform === 'win32' || showsOtherFiles()) return undefined;
  return await hostPromises.open(folder, 'r');
}

export async function syncFolder(folder: Path): Promise<void> {
  const handle = await openFolder(folder);
  if (handle) await closingAfter(handle, () => handle.sync().catch(unlessUnsupported));
}

/** Another call may have made any folder above this one a moment ago, and not yet have synced it. */
export async function syncAncestry(folder: Path): Promise<void> {
  let path = toByteText(await hostPromises.realpath(folder, 'buffer'));
  while (path !== dirname(path)) {
    const above = fromByteText((path = dirname(path)));
    const isWritable = await hostPromises.access(above, W_OK).then(
      () => true,
      (error: unknown) => {
        if (['EACCES', 'EPERM', 'EROFS'].includes(codeOf(error) ?? '')) return false;
        throw error;
      },
    );
    if (isWritable) await syncFolder(above);
  }
}
