// Writing for the `node` back end. The steps are those of native/ops/files/write.cc.
import { showsOtherFiles } from '../../host/inspect.js';
import { hostPromises } from '../../host/modules.js';
import { MAX_INT32, spellingOf } from '../../support/arguments.js';
import { Buffer, dirname } from '../../support/builtins.js';
import { closingAfter } from '../../support/concurrency.js';
import { ignore, throwIfAborted } from '../../support/errors.js';
import { fromByteText, type Path, toByteText } from '../../support/path-text.js';
import { warnNotSynced } from '../../host/system-error.js';
import type { WriteControl, WriteItem } from '../contract.js';
import { writeAtomically } from './atomic.js';
import { parentOf, syncAncestry, syncFolder } from './folders.js';

async function writePlainly(
  path: Path,
  item: WriteItem,
  bytes: () => Uint8Array,
  flush: boolean,
): Promise<void> {
  const flag = spellingOf(item.flags);
  const mode = item.mode & 0o7777;
  if (showsOtherFiles() && !flush)
    return await hostPromises.writeFile(path, bytes(), { flag, mode });
  const file = await hostPromises.open(path, flag, mode);
  await closingAfter(file, async () => {
    // Not by writeFile, whose chunks would let other appends in between.
    for (let at = 0, size = bytes().length; at < size;) {
      at += (await file.write(bytes(), at, Math.min(size - at, MAX_INT32))).bytesWritten;
    }
    bytes(); // Node takes a detached buffer for a finished one.
    if (flush) await file.sync();
  });
  if (!flush) return;
  const real = await hostPromises.realpath(path, 'buffer').catch(ignore);
  await syncFolder(parentOf(real ?? path)).catch(() => warnNotSynced(item.path));
}

/** Items of one folder fail for one reason, but each needs an error of its own for its index. */
function copyOf(error: unknown): never {
  throw Object.assign(new Error((error as Error).message), error);
}

export function batchWriter(control: WriteControl): (path: Path, item: WriteItem) => Promise<void> {
  const { encoding, flush, atomic, mkdir, signal } = control;
  const parents = new Map<string, Promise<void>>();
  const make = async (folder: Path): Promise<void> => {
    await hostPromises.mkdir(folder, { recursive: true });
    if (flush) await syncAncestry(folder);
  };

  return async (path, item) => {
    throwIfAborted(signal);
    const { data } = item;
    const encoded = typeof data === 'string' ? Buffer.from(data, encoding) : undefined;
    const bytes = (): Uint8Array => (typeof data === 'string' ? (encoded as Buffer) : data.whole());
    if (mkdir) {
      const parent = dirname(toByteText(path));
      if (!parents.has(parent)) parents.set(parent, make(fromByteText(parent)));
      await parents.get(parent)?.catch(copyOf);
    }
    bytes(); // Fail before the file is truncated.
    await (atomic ? writeAtomically : writePlainly)(path, item, bytes, flush);
  };
}
