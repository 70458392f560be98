// A sibling of a file, which takes that file's name once it is complete. See native/ops/files/temporary.h.
import { renamedError } from '../../host/system-error.js';
import { basename, crypto, dirname, sep } from '../../support/builtins.js';
import { ignore } from '../../support/errors.js';
import { fromByteText, type Path, toByteText } from '../../support/path-text.js';
import { catching, finishSync, type Steps } from '../../support/steps.js';
import { closingAfter, type File, type Io, syncIo } from './io.js';

const EXIT_PATIENCE_MS = 1000;

/** Those that an exit would leave behind: whether each has been made, or its file once that is known. */
const unfinished = new Map<Path, boolean | File>();

/** Only Linux tells. */
function nameNow(io: Io, file: File): Steps<Buffer | void> {
  return catching(io.readlink(`/proc/self/fd/${file.fd}`, 'buffer'), ignore);
}

function* removeWhereItIs(io: Io, path: Path, file: File): Steps<void> {
  const now = yield* nameNow(io, file);
  if (now && basename(toByteText(now)) === basename(toByteText(path)))
    yield* catching(io.unlink(now), ignore);
}

/** libuv runs its queue even during an exit, so a file that is still being made gets time to appear. */
function removeUnfinished(): void {
  const neverSet = new Int32Array(new SharedArrayBuffer(4));
  let waitedMs = 0;
  for (const [name, made] of unfinished) {
    const fails = (): unknown => finishSync(catching(syncIo.unlink(name), () => true));
    while (fails() && !made && waitedMs++ < EXIT_PATIENCE_MS) Atomics.wait(neverSet, 0, 0, 1);
    if (typeof made === 'object') finishSync(removeWhereItIs(syncIo, name, made));
  }
}

/** Before the program's listeners, which may throw or exit, and with no warning that there are many. */
function watchExit(): void {
  if (process.listeners('exit').includes(removeUnfinished)) return;
  const most = process.getMaxListeners();
  process.setMaxListeners(0).prependListener('exit', removeUnfinished).setMaxListeners(most);
}

/** `use` must rename or remove the file that `make` has made. A failure or an exit removes it. */
export function* withTemporary<Made, T>(
  io: Io,
  target: Path,
  make: (name: Path) => Steps<Made>,
  use: (name: Path, made: Made) => Steps<T>,
): Steps<T> {
  const name = fromByteText(
    `${dirname(toByteText(target))}${sep}.batchfs-${crypto().randomUUID()}.tmp`,
  );
  watchExit();
  unfinished.set(name, false);
  try {
    const made = yield* make(name);
    unfinished.set(name, true);
    return yield* use(name, made);
  } catch (error) {
    if (unfinished.get(name)) yield* catching(io.unlink(name), ignore);
    throw error;
  } finally {
    unfinished.delete(name);
    if (unfinished.size === 0) process.off('exit', removeUnfinished);
  }
}

/** `closingAfter`, but it fails if the file has lost its name, and then removes it where it is now. */
export function closingTemporary(io: Io, path: Path, file: File, fill: Steps<void>): Steps<void> {
  unfinished.set(path, file);
  /** Not every file system keeps a file's number, so that alone proves nothing. */
  function* hasMoved(): Steps<boolean> {
    const [named, held] = [yield* io.lstat(path), yield* file.stat()];
    if (named.ino === held.ino) return false;
    if (named.size !== held.size) return true;
    const now = yield* nameNow(io, file);
    const there = now && (yield* catching(io.lstat(now), ignore));
    return there?.ino === held.ino && (yield* io.lstat(path)).ino !== held.ino;
  }
  function* fillInPlace(): Steps<void> {
    try {
      yield* fill;
      if (yield* hasMoved()) throw renamedError({ code: 'ENOENT' }, 'rename', path);
    } catch (error) {
      yield* removeWhereItIs(io, path, file);
      throw error;
    }
  }
  return closingAfter(file, io.showsOtherFiles() ? fill : fillInPlace());
}
