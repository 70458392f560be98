// A sibling of a file, which takes that file's name once it is complete. See native/ops/files/temporary.h.
import { renamedError } from '../../host/system-error.js';
import { basename, crypto, dirname, sep } from '../../support/builtins.js';
import { ignore } from '../../support/errors.js';
import { fromByteText, type Path, toByteText } from '../../support/path-text.js';
import { catching, type Steps } from '../../support/steps.js';
import { closingAfter, type File, type Io } from './io.js';

export function temporaryBeside(target: Path): Path {
  return fromByteText(`${dirname(toByteText(target))}${sep}.batchfs-${crypto().randomUUID()}.tmp`);
}

/** `closingAfter`, but it fails if the file has lost its name, and then removes it where it is now. */
export function closingTemporary(io: Io, path: Path, file: File, fill: Steps<void>): Steps<void> {
  function* fillInPlace(): Steps<void> {
    try {
      yield* fill;
      const [named, held] = [yield* io.lstat(path), yield* file.stat()];
      if (named.ino !== held.ino && named.size !== held.size)
        throw renamedError({ code: 'ENOENT' }, 'rename', path);
    } catch (error) {
      const now = yield* catching(io.readlink(`/proc/self/fd/${file.fd}`, 'buffer'), ignore);
      if (now && basename(toByteText(now)) === basename(toByteText(path)))
        yield* catching(io.unlink(now), ignore);
      throw error;
    }
  }
  return closingAfter(file, io.showsOtherFiles() ? fill : fillInPlace());
}
