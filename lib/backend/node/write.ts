// Writing for the `node` back end. The steps are those of native/ops/files/write.cc.
import { warnNotSynced } from '../../host/system-error.js';
import { spellingOf } from '../../support/arguments.js';
import { Buffer, dirname } from '../../support/builtins.js';
import { codeOf, copyOf, ignore, throwIfAborted } from '../../support/errors.js';
import { fromByteText, type Path, toByteText } from '../../support/path-text.js';
import type { WriteControl, WriteItem } from '../contract.js';
import { writeAtomically } from './atomic.js';
import { parentOf, syncAncestry, syncFolder } from './folders.js';
import { closingAfter, type File, type Io } from './io.js';
import { catching, type Steps } from './steps.js';
import { writeAll } from './transfer.js';

function* writeOpen(file: File, bytes: () => Uint8Array, flush: boolean): Steps<void> {
  yield* writeAll(file, bytes);
  if (flush) yield* file.sync();
}

function* writePlainly(
  io: Io,
  path: Path,
  item: WriteItem,
  bytes: () => Uint8Array,
  flush: boolean,
): Steps<void> {
  const flag = spellingOf(item.flags);
  const mode = item.mode & 0o7777;
  if (io.showsOtherFiles() && !flush) return yield* io.writeFile(path, bytes(), { flag, mode });
  const file = yield* io.open(path, flag, mode);
  yield* closingAfter(file, writeOpen(file, bytes, flush));
  if (!flush) return;
  const real = yield* catching(io.realpath(path, 'buffer'), ignore);
  yield* catching(syncFolder(io, parentOf(real ?? path)), () => warnNotSynced(item.path));
}

export function batchWriter(
  io: Io,
  control: WriteControl,
): (path: Path, item: WriteItem) => Steps<void> {
  const { encoding, flush, atomic, mkdir, signal } = control;
  const parents = new Map<string, () => Steps<void>>();
  function* make(folder: Path): Steps<void> {
    yield* io.mkdir(folder, { recursive: true });
    if (flush) yield* syncAncestry(io, folder);
  }

  return function* (path, item) {
    throwIfAborted(signal);
    const { data } = item;
    const encoded = typeof data === 'string' ? Buffer.from(data, encoding) : undefined;
    const bytes = (): Uint8Array => (typeof data === 'string' ? (encoded as Buffer) : data.whole());
    function* write(): Steps<void> {
      bytes(); // Fail before the file is truncated.
      yield* (atomic ? writeAtomically : writePlainly)(io, path, item, bytes, flush);
    }
    if (!mkdir) return yield* write();

    const parent = dirname(toByteText(path));
    const made = parents.get(parent) ?? io.begin(make(fromByteText(parent)));
    parents.set(parent, made);
    yield* catching(made(), (error) => {
      parents.delete(parent);
      throw copyOf(error);
    });
    try {
      yield* write();
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
      yield* make(fromByteText(parent)); // The folder has been removed since it was made.
      yield* write();
    }
  };
}
