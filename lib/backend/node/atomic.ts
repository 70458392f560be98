// Replaces a file so that readers, and a crash, find all of the old content or all of the new.
import { constants, type Stats } from 'node:fs';
import { constants as os } from 'node:os';
import { dirname, isAbsolute } from 'node:path';

import type { Path } from '../../support/arguments.js';
import type { WriteItem } from '../contract.js';
import { backend } from '../choose.js';
import { systemError } from '../../support/system-error.js';
import { closingAfter, Limiter } from '../../support/concurrency.js';
import { codeOf, ignore, throwIfAborted } from '../../support/errors.js';
import { fromByteText, toByteText } from '../../support/path-text.js';

const { O_CREAT, O_EXCL, O_RDONLY, O_WRONLY } = constants;
const MAX_LINKS = 40;

/** Over all batches: bounds the descriptors held, and the temporary files that a kill leaves. */
const turns = new Limiter(32);

function refusal(code: 'EEXIST' | 'EINVAL' | 'EISDIR' | 'ELOOP' | 'ENOENT', path: Path): Error {
  return systemError(-os.errno[code], 'open', path.toString());
}

/** Follows symlinks as `open` would, so that the file is replaced and a link to it stays. */
async function findTarget({ path, flags }: WriteItem): Promise<{ target: Path; old?: Stats }> {
  let target = path;
  for (let links = 0; links <= MAX_LINKS; links++) {
    const text = toByteText(target);
    if (text === '') throw refusal('ENOENT', path);
    if (text.endsWith('/')) throw refusal('EISDIR', path);
    const old = await backend.lstat(target).catch((error: unknown) => {
      if (codeOf(error) !== 'ENOENT') throw error;
    });
    if (!old) return { target };
    if (flags & O_EXCL) throw refusal('EEXIST', path);
    if (old.isFile()) return { target, old };
    // Renaming over a device or a FIFO would destroy it.
    if (!old.isSymbolicLink()) throw refusal(old.isDirectory() ? 'EISDIR' : 'EINVAL', path);
    const link = toByteText(await backend.readlink(target));
    target = fromByteText(isAbsolute(link) ? link : `${dirname(text)}/${link}`);
  }
  throw refusal('ELOOP', path);
}

/** The caller knows nothing of the temporary file, so a failed open names the path they gave. */
function asFailedOpen(error: unknown, path: Path): unknown {
  const { errno, syscall } = error as NodeJS.ErrnoException;
  const beforeWriting = syscall === 'open' || syscall === 'lstat';
  return errno !== undefined && beforeWriting ? systemError(errno, 'open', path.toString()) : error;
}

async function replace(item: WriteItem): Promise<void> {
  const { target, old } = await findTarget(item);
  const directory = dirname(toByteText(target));
  const temporary = fromByteText(`${directory}/.batchfs-${crypto.randomUUID()}.tmp`);

  const file = await backend.open(temporary, O_WRONLY | O_CREAT | O_EXCL, old ? 0o600 : item.mode);
  try {
    await closingAfter(file, async () => {
      await file.write(item.data, item.encoding);
      if (old) {
        await backend.chown(temporary, old.uid, old.gid).catch(ignore); // Not everyone may.
        await backend.chmod(temporary, old.mode & 0o7777);
      }
      if (item.flush) await file.sync();
    });
    // Unlike rename, link refuses a name that has appeared meanwhile.
    if (item.flags & O_EXCL)
      await backend.link(temporary, target).then(() => backend.unlink(temporary));
    else await backend.rename(temporary, target);
  } catch (error) {
    await backend.unlink(temporary).catch(ignore);
    throw error;
  }

  if (item.flush) {
    const parent = await backend.open(fromByteText(directory), O_RDONLY, 0);
    await closingAfter(parent, () => parent.sync());
  }
}

export function writeAtomically(item: WriteItem, signal: AbortSignal | undefined): Promise<void> {
  return turns.run(async () => {
    throwIfAborted(signal);
    try {
      await replace(item);
    } catch (error) {
      throw asFailedOpen(error, item.path);
    }
  });
}
