// One item of `copyMany` on node:fs. The steps are those of native/ops/files/copy_entry.cc.
import type { BigIntStats, Stats } from 'node:fs';

import { Buffer } from '../../support/builtins.js';
import { codeOf, ignore } from '../../support/errors.js';
import { O_WRONLY } from '../../support/flags.js';
import { fromByteText, type Path, toByteText } from '../../support/path-text.js';
import { catching, type Steps } from '../../support/steps.js';
import { giveAccess, mayHideAcl, unlessUnsupported, withCommonBits } from '../node/access.js';
import { excusing, refuse, unlessAboutPath } from '../node/excuses.js';
import { parentOf } from '../node/folders.js';
import { closingAfter, type File, type Io } from '../node/io.js';
import { closingTemporary, withTemporary } from '../node/temporary.js';
import { fill, writeAll } from '../node/transfer.js';
import { refuseLinks, withoutSlash } from './node-links.js';
import type { CopyControl, CopyStep } from './types.js';

const OWNER_BITS = 0o700;
const MIN_CHUNK_BYTES = 4096;
const MAX_CHUNK_BYTES = 1024 * 1024;

/** Fails with EEXIST if the name is taken, and with ENOENT if its folder is missing. */
export type Make = (name: Path) => Steps<unknown>;

/** What the steps of one call share. */
interface Copying {
  readonly io: Io;
  readonly control: CopyControl;
  /** By the key of the step that takes each. */
  readonly lastSteps: Map<number, Make>;
}

const isSame = (one: BigIntStats, other: BigIntStats): boolean =>
  one.dev === other.dev && one.ino === other.ino;

/** A copy begins with no more than everybody has, since its group may not be the source's. */
const firstMode = ({ mode }: Stats): number => withCommonBits(mode & 0o777);

/** Some versions of libuv cut a time to microseconds, so rounding must not leave it short of one. */
function secondsOf(nanoseconds: bigint): number | string {
  const microseconds = Number(nanoseconds / 1000n);
  let seconds = microseconds / 1e6;
  if ((seconds % 1) * 1e6 < microseconds % 1e6) seconds += Math.abs(seconds) * Number.EPSILON;
  return seconds < 0 ? String(seconds) : seconds; // Node takes a negative number for "now".
}

/** Not by copyFile, which gives the mode first, and the owner only in some versions of libuv. */
function* fillCopy(io: Io, source: File, stats: Stats, copy: File): Steps<void> {
  const room = Buffer.allocUnsafe(
    Math.min(Math.max(stats.size + 1, MIN_CHUNK_BYTES), MAX_CHUNK_BYTES),
  );
  for (let at = 0, count = room.length; count === room.length; at += count) {
    count = yield* fill(source, at, room);
    yield* writeAll(copy, () => room.subarray(0, count));
  }
  yield* giveAccess(copy, stats, mayHideAcl(io));
}

/** The old file stays as it is if we cannot shut out somebody who may not read the source. */
function* overwrite(io: Io, source: File, stats: Stats, file: File): Steps<void> {
  const closing = file.chmod((yield* file.stat()).mode & OWNER_BITS);
  const isRefused = yield* catching(closing, (error) => unlessUnsupported(error) ?? true);
  const { uid, mode } = yield* file.stat();
  const isExposed = (mode & 0o044) !== 0 || (isRefused && uid !== 0 && uid !== stats.uid);
  if (isExposed && (firstMode(stats) & 0o004) === 0) refuse('EPERM');
  yield* file.truncate(0);
  yield* giveAccess(file, stats, mayHideAcl(io)); // The old owner must not see the new content.
  yield* fillCopy(io, source, stats, file);
}

/** `from` and `to` are the step's, maybe with the working folder in front. */
export function* copyEntry(
  { io, control, lastSteps }: Copying,
  step: CopyStep,
  from: Path,
  to: Path,
): Steps<void> {
  const look = (path: Path): Steps<BigIntStats> =>
    io.lstat(path, { bigint: true }) as Steps<BigIntStats>;
  const own = yield* look(from);
  if (!own.isFile() && !own.isDirectory() && !own.isSymbolicLink()) refuse('EINVAL');
  yield* refuseLinks(io, step, to, control.mkdir);
  if (own.isDirectory()) return yield* copyFolder();
  if (own.isFile()) {
    const source = yield* io.open(from, 'r');
    return yield* closingAfter(source, copyFile(source));
  }
  const text = fromByteText(toByteText(yield* io.readlink(from, 'buffer')));
  yield* createOrReplace((name) => io.symlink(text, name));

  /** False if the name is taken. */
  function* create(make: Make, mayMakeFolders: boolean = control.mkdir): Steps<boolean> {
    try {
      yield* make(to);
      return true;
    } catch (error) {
      if (codeOf(error) === 'EEXIST') return false;
      if (codeOf(error) !== 'ENOENT' || !mayMakeFolders) throw error;
    }
    yield* io.mkdir(parentOf(to), { recursive: true });
    return yield* create(make, false);
  }

  /** Replacing a device or a FIFO would destroy it, and so would a link that leads to what it replaces. */
  function* checkReplaceable(old: BigIntStats): Steps<void> {
    if (isSame(own, old)) refuse('EINVAL');
    if (!control.force) refuse('EEXIST');
    if (!old.isFile() && !old.isSymbolicLink()) refuse(old.isDirectory() ? 'EISDIR' : 'EINVAL');
    if (!own.isSymbolicLink()) return;
    const target = yield* catching(io.stat(from, { bigint: true }), unlessAboutPath);
    if (target && isSame(target as BigIntStats, old)) refuse('EINVAL');
  }

  function* keepTimes(name: Path): Steps<void> {
    if (control.preserveTimestamps)
      yield* io.lutimes(name, secondsOf(own.atimeNs), secondsOf(own.mtimeNs));
  }

  /** What is there stays until the copy is complete, and a link there is not written through. */
  function* createOrReplace(make: Make, complete?: Make): Steps<void> {
    function* fillIn(name: Path): Steps<void> {
      if (complete) yield* complete(name);
      yield* keepTimes(name);
      if (name !== to) yield* io.rename(name, to);
    }
    if (!(yield* create(make))) {
      yield* checkReplaceable(yield* look(to));
      return yield* withTemporary(io, to, make, fillIn);
    }
    try {
      yield* fillIn(to);
    } catch (error) {
      yield* catching(io.unlink(to), ignore);
      throw error;
    }
  }

  function* copyFile(source: File): Steps<void> {
    const stats = yield* source.stat();
    if (!stats.isFile()) refuse('EINVAL');
    let copy: File;
    function* make(name: Path): Steps<void> {
      copy = yield* io.open(name, 'wx', firstMode(stats));
    }
    try {
      return yield* createOrReplace(make, (name) => {
        const filling = fillCopy(io, source, stats, copy);
        return name === to
          ? closingAfter(copy, filling)
          : closingTemporary(io, name, copy, filling);
      });
    } catch (error) {
      // A file that is a mount point, as containers have them, cannot be replaced.
      if (codeOf(error) !== 'EBUSY' && codeOf(error) !== 'EROFS') throw error;
      if (!(yield* catching(look(to), ignore))?.isFile()) throw error;
    }
    copy = yield* io.open(to, O_WRONLY);
    yield* closingAfter(copy, overwrite(io, source, stats, copy));
    yield* keepTimes(to);
  }

  function* copyFolder(): Steps<void> {
    to = withoutSlash(to);
    const old = yield* catching(look(to), excusing('ENOENT'));
    const isKept = old?.isDirectory() && !isSame(own, old);
    if (old && !isKept) yield* checkReplaceable(old);
    const mayHaveEntries = control.emptyFolders || step.stage === 'toBeFilled';
    if (!mayHaveEntries && (yield* io.readdir(from, 'buffer')).length > 0) refuse('EISDIR');
    if (old && isKept) return yield* openUntilFilled(Number(old.mode) & 0o7777);
    if (old) yield* io.unlink(to);

    const stats = (yield* io.lstat(from)) as Stats;
    // Nobody else may put a link into it while it is being filled.
    const mode = (firstMode(stats) & ~0o22) | OWNER_BITS;
    if (!(yield* create((name) => io.mkdir(name, { mode })))) {
      // Another call may have made it meanwhile.
      return (yield* look(to)).isDirectory() ? undefined : refuse('EEXIST');
    }
    function* give(name: Path): Steps<void> {
      // Folders cannot be opened on Windows, nor in a mock.
      if (process.platform === 'win32' || io.showsOtherFiles())
        return yield* io.chmod(name, stats.mode & 0o7777);
      const made = yield* io.open(name, 'r');
      yield* closingAfter(made, giveAccess(made, stats, mayHideAcl(io)));
    }
    if (step.key === 0) yield* give(to);
    else lastSteps.set(step.key, give);
  }

  /** A read-only folder that exists, as from an earlier copy, gets its own mode back in the end. */
  function* openUntilFilled(mode: number): Steps<void> {
    if (step.key === 0 || !control.force || (mode & OWNER_BITS) === OWNER_BITS) return;
    try {
      yield* io.chmod(to, mode | OWNER_BITS);
      lastSteps.set(step.key, (name) => io.chmod(name, mode));
    } catch (error) {
      unlessUnsupported(error);
    }
  }
}
