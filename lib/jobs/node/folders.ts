// The folder that holds a name.
import { dirname } from '../../support/builtins.js';
import { O_WRONLY, W_OK } from '../../support/flags.js';
import { fromByteText, type Path, toByteText } from '../../support/path-text.js';
import { catching, type Steps } from '../../support/steps.js';
import { unlessUnsupported } from './access.js';
import { excusing } from './excuses.js';
import { closingAfter, type Io } from './io.js';

export function parentOf(path: Path): Path {
  return fromByteText(dirname(toByteText(path)));
}

/** As native/ops/files/sync_folders.cc. Folders cannot be synced on Windows, nor in a mock. */
export function* syncName(io: Io, path: Path): Steps<void> {
  if (process.platform === 'win32' || io.showsOtherFiles()) return;
  let file = yield* catching(io.open(parentOf(path), 'r'), excusing('EACCES'));
  // We cannot have made a name in a folder that we may not write to.
  const isDenied = (error: unknown): true => excusing('EACCES', 'EROFS')(error) ?? true;
  if (!file && (yield* catching(io.access(parentOf(path), W_OK), isDenied))) return;
  // node:fs cannot sync a folder that it may not read. A journal then commits the name with the file.
  file ??= yield* catching(io.open(path, 'r'), excusing('EACCES'));
  file ??= yield* io.open(path, O_WRONLY);
  yield* closingAfter(file, catching(file.sync(), unlessUnsupported));
}
