// Replaces a file so that readers, and a crash, find all of the old content or all of the new.
import type { Stats } from 'node:fs';

import { renamedError } from '../../host/system-error.js';
import { dirname, isAbsolute, sep } from '../../support/builtins.js';
import { ignore } from '../../support/errors.js';
import { O_EXCL } from '../../support/flags.js';
import { fromByteText, type Path, toByteText } from '../../support/path-text.js';
import { catching, type Steps } from '../../support/steps.js';
import { giveAccess, mayHideAcl, unlessUnsupported } from '../node/access.js';
import { excusing, refuse } from '../node/excuses.js';
import { closingAfter, type File, type Io } from '../node/io.js';
import { closingTemporary, withTemporary } from '../node/temporary.js';
import type { Write } from './types.js';

const MAX_LINKS = 40;

function lstatIfExists(io: Io, path: Path): Steps<Stats | undefined> {
  return catching(io.lstat(path) as Steps<Stats>, excusing('ENOENT'));
}

/** Follows symlinks as `open` would, so that the file is replaced and a link to it stays. */
export function* findTarget(
  io: Io,
  path: Path,
  exclusive: boolean,
): Steps<{ target: Path; old?: Stats }> {
  let target = path;
  for (let links = 0; links <= MAX_LINKS; links++) {
    const text = toByteText(target);
    if (text === '') refuse('ENOENT');
    if (text.endsWith('/') || text.endsWith(sep)) refuse('EISDIR');
    const old = yield* lstatIfExists(io, target);
    if (!old) return { target };
    if (exclusive) refuse('EEXIST');
    if (old.isFile()) return { target, old };
    // Renaming over a device or a FIFO would destroy it.
    if (!old.isSymbolicLink()) refuse(old.isDirectory() ? 'EISDIR' : 'EINVAL');
    const link = toByteText(yield* io.readlink(target, 'buffer'));
    target = fromByteText(isAbsolute(link) ? link : dirname(text) + sep + link);
  }
  return refuse('ELOOP');
}

/** Unlike rename, link refuses a name that has appeared meanwhile. Without links, we can only look. */
function* publishAsNew(io: Io, temporary: Path, target: Path): Steps<void> {
  try {
    yield* io.link(temporary, target);
  } catch (error) {
    unlessUnsupported(error);
    if (yield* lstatIfExists(io, target)) refuse('EEXIST');
    return yield* io.rename(temporary, target);
  }
  yield* catching(io.unlink(temporary), ignore);
}

/** A mode that is given wins, but adds no bit that a new file would not get either. An empty one shows that. */
function* modeToGive(io: Io, target: Path, old: Stats, given: number): Steps<number> {
  const added = given & ~old.mode & 0o777;
  if (added === 0) return given;
  const make = (model: Path): Steps<File> => io.open(model, 'wx', added);
  return yield* withTemporary(io, target, make, function* (model, file) {
    const { mode } = yield* closingAfter(file, file.stat());
    yield* catching(io.unlink(model), ignore);
    return given & ~(added & ~mode);
  });
}

/** Returns the path of the file that it has replaced. */
export function* writeAtomically(
  io: Io,
  path: Path,
  item: Write<unknown>,
  fill: (file: File) => Steps<void>,
  flush: boolean,
): Steps<Path> {
  // The caller knows nothing of our steps, so a failure before the writing is that of an open.
  const asOpen = <T>(steps: Steps<T>): Steps<T> =>
    catching(steps, (error) => {
      throw renamedError(error, 'open', item.path);
    });
  const exclusive = (item.flags & O_EXCL) !== 0;
  let { target, old } = yield* asOpen(findTarget(io, path, exclusive));
  function* prepare(file: File): Steps<void> {
    yield* fill(file);
    // Writing may have taken long, so the target is looked at again.
    ({ target, old = old } = yield* asOpen(findTarget(io, path, exclusive)));
    const mode = old && item.mode && (yield* modeToGive(io, target, old, item.mode));
    if (old) yield* giveAccess(file, old, mayHideAcl(io), mode);
    if (flush) yield* file.sync();
  }
  const make = (temporary: Path): Steps<File> =>
    asOpen(io.open(temporary, 'wx', old ? 0o600 : (item.mode ?? 0o666) & 0o7777));
  yield* withTemporary(io, target, make, function* (temporary, file) {
    yield* closingTemporary(io, temporary, file, prepare(file));
    yield* exclusive ? asOpen(publishAsNew(io, temporary, target)) : io.rename(temporary, target);
  });
  return target;
}
