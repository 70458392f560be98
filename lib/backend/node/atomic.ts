// Replaces a file so that readers, and a crash, find all of the old content or all of the new.
import type { Stats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';

import { hostPromises } from '../../host/modules.js';
import { crypto, dirname, getSystemErrorMap, isAbsolute, sep } from '../../support/builtins.js';
import { closingAfter } from '../../support/concurrency.js';
import { codeOf, ignore } from '../../support/errors.js';
import { O_EXCL } from '../../support/flags.js';
import { fromByteText, type Path, toByteText } from '../../support/path-text.js';
import { systemError, warnNotSynced } from '../../host/system-error.js';
import type { WriteItem } from '../contract.js';
import { meansUnsupported, openFolder, parentOf, unlessUnsupported } from './folders.js';

const MAX_LINKS = 40;
const SET_USER_ID = 0o4000;
const SET_GROUP_ID = 0o2000;

/** The caller knows nothing of our steps, so a failure before the writing is that of an open. */
function failedOpen(code: string | undefined, path: Path): Error | undefined {
  const [errno] = [...getSystemErrorMap()].find(([, [name]]) => name === code) ?? [];
  return errno === undefined ? undefined : systemError(errno, 'open', path);
}

function refuse(code: string): never {
  throw Object.assign(new Error(code), { code });
}

function lstatIfExists(path: Path): Promise<Stats | undefined> {
  return hostPromises.lstat(path).catch((error: unknown) => {
    if (codeOf(error) !== 'ENOENT') throw error;
    return undefined;
  });
}

/** Follows symlinks as `open` would, so that the file is replaced and a link to it stays. */
async function findTarget(path: Path, exclusive: boolean): Promise<{ target: Path; old?: Stats }> {
  let target = path;
  for (let links = 0; links <= MAX_LINKS; links++) {
    const text = toByteText(target);
    if (text === '') refuse('ENOENT');
    if (text.endsWith('/') || text.endsWith(sep)) refuse('EISDIR');
    const old = await lstatIfExists(target);
    if (!old) return { target };
    if (exclusive) refuse('EEXIST');
    if (old.isFile()) return { target, old };
    // Renaming over a device or a FIFO would destroy it.
    if (!old.isSymbolicLink()) refuse(old.isDirectory() ? 'EISDIR' : 'EINVAL');
    const link = toByteText(await hostPromises.readlink(target, 'buffer'));
    target = fromByteText(isAbsolute(link) ? link : dirname(text) + sep + link);
  }
  return refuse('ELOOP');
}

/** Not everyone may give a file away, yet a member of its group may keep that. */
async function inherit(file: FileHandle, old: Stats): Promise<void> {
  const unlessRefused = (error: unknown): true => {
    if (!meansUnsupported(error) && !['EACCES', 'EDQUOT'].includes(codeOf(error) ?? ''))
      throw error;
    return true;
  };
  if (await file.chown(old.uid, old.gid).catch(unlessRefused))
    await file.chown(-1, old.gid).catch(unlessRefused);
  let mode = old.mode & 0o7777;
  if (mode & (SET_USER_ID | SET_GROUP_ID)) {
    const { uid, gid } = await file.stat();
    if (uid !== old.uid) mode &= ~SET_USER_ID;
    if (gid !== old.gid) mode &= ~SET_GROUP_ID;
  }
  await file.chmod(mode).catch(unlessUnsupported);
}

/** Unlike rename, link refuses a name that has appeared meanwhile. Without links, we can only look. */
async function publishAsNew(temporary: Path, target: Path): Promise<void> {
  try {
    await hostPromises.link(temporary, target);
  } catch (error) {
    if (!meansUnsupported(error)) throw error;
    if (await lstatIfExists(target)) refuse('EEXIST');
    return await hostPromises.rename(temporary, target);
  }
  await hostPromises.unlink(temporary).catch(ignore);
}

export async function writeAtomically(
  path: Path,
  item: WriteItem,
  bytes: () => Uint8Array,
  flush: boolean,
): Promise<void> {
  const asFailedOpen = (error: unknown): never => {
    throw failedOpen(codeOf(error), item.path) ?? error;
  };
  const exclusive = (item.flags & O_EXCL) !== 0;
  const { target, old } = await findTarget(path, exclusive).catch(asFailedOpen);
  const temporary = fromByteText(
    `${dirname(toByteText(target))}${sep}.batchfs-${crypto().randomUUID()}.tmp`,
  );
  // Opened first, because once the file is replaced, nothing may fail.
  const folder = flush ? await openFolder(parentOf(target)).catch(asFailedOpen) : undefined;
  try {
    const file = await hostPromises
      .open(temporary, 'wx', old ? 0o600 : item.mode & 0o7777)
      .catch(asFailedOpen);
    try {
      await closingAfter(file, async () => {
        await file.writeFile(bytes());
        bytes(); // Node takes a detached buffer for a finished one.
        if (old) await inherit(file, old);
        if (flush) await file.sync();
      });
      if (exclusive) await publishAsNew(temporary, target).catch(asFailedOpen);
      else await hostPromises.rename(temporary, target);
    } catch (error) {
      await hostPromises.unlink(temporary).catch(ignore);
      throw error;
    }
    await folder
      ?.sync()
      .catch(unlessUnsupported)
      .catch(() => warnNotSynced(item.path));
  } finally {
    await folder?.close().catch(ignore);
  }
}
