// A sibling of a file, which takes that file's name once it is complete. See native/ops/files/temporary.h.
import { renamedError } from '../../host/system-error.js';
import { basename, crypto, dirname, sep } from '../../support/builtins.js';
import { ignore } from '../../support/errors.js';
import { fromByteText, type Path, toByteText } from '../../support/path-text.js';
import { catching, finishSync, type Steps } from '../../support/steps.js';
import { closingAfter, type File, type Io, syncIo } from './io.js';

const EXIT_PATIENCE_MS = 100;

/** Those that an exit would leave behind, and whether each is known to have been made. */
const unfinished = new Map<Path, boolean>();

/** libuv runs its queue even during an exit, so a file that is still being made gets time to appear. */
function removeUnfinished(): void {
  const neverSet = new Int32Array(new SharedArrayBuffer(4));
  let waitedMs = 0;
  for (const [name, isMade] of unfinished) {
    const fails = (): unknown => finishSync(catching(syncIo.unlink(name), () => true));
    while (fails() && !isMade && waitedMs++ < EXIT_PATIENCE_MS) Atomics.wait(neverSet, 0, 0, 1);
  }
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
  if (unfinished.size === 0) process.on('exit', removeUnfinished);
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
  const nameNow = (): Steps<Buffer | void> =>
    catching(io.readlink(`/proc/self/fd/${file.fd}`, 'buffer'), ignore);
  /** Not every file system keeps a file's number, so that alone proves nothing. */
  function* hasMoved(): Steps<boolean> {
    const [named, held] = [yield* io.lstat(path), yield* file.stat()];
    if (named.ino === held.ino) return false;
    if (named.size !== held.size) return true;
    const now = yield* nameNow();
    const there = now && (yield* catching(io.lstat(now), ignore));
    return there?.ino === held.ino && (yield* io.lstat(path)).ino !== held.ino;
  }
  function* fillInPlace(): Steps<void> {
    try {
      yield* fill;
      if (yield* hasMoved()) throw renamedError({ code: 'ENOENT' }, 'rename', path);
    } catch (error) {
      const now = yield* nameNow();
      if (now && basename(toByteText(now)) === basename(toByteText(path)))
        yield* catching(io.unlink(now), ignore);
      throw error;
    }
  }
  return closingAfter(file, io.showsOtherFiles() ? fill : fillInPlace());
}
