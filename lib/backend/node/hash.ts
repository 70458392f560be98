// Hashing for the `node` back end, and for the algorithms that the pool does not have.
import type { Hash } from 'node:crypto';

import { Buffer, crypto } from '../../support/builtins.js';
import { codeOf, invalidValue, throwIfAborted } from '../../support/errors.js';
import type { Path } from '../../support/path-text.js';
import type { Content, HashControl } from '../contract.js';
import type { File, Io } from './io.js';
import type { Origin } from './origin.js';
import { reading, readOtherFile } from './read.js';
import type { Steps } from './steps.js';
import { fill } from './transfer.js';

const CHUNK_BYTES = 128 * 1024;

/** It throws for an algorithm that Node does not have. */
export function batchHasher(
  io: Io,
  origin: Origin,
  { algorithm, encoding, signal }: HashControl,
): (path: Path) => Steps<Content> {
  const createHash = (): Hash => crypto().createHash(algorithm);
  try {
    createHash();
  } catch (cause) {
    const expected = "a name that crypto.createHash takes, such as 'sha256'";
    throw Object.assign(invalidValue('options.algorithm', expected, algorithm), { cause });
  }
  const spareChunks: Buffer[] = [];

  function* hashOpen(file: File): Steps<Hash> {
    const [hash, chunk] = [createHash(), spareChunks.pop() ?? Buffer.allocUnsafeSlow(CHUNK_BYTES)];
    for (let count = CHUNK_BYTES; count === CHUNK_BYTES;) {
      count = yield* fill(file, null, chunk, signal);
      hash.update(chunk.subarray(0, count));
    }
    spareChunks.push(chunk);
    return hash;
  }

  function* hashOf(path: Path): Steps<Hash> {
    throwIfAborted(signal);
    try {
      if (io.showsOtherFiles()) return createHash().update(yield* readOtherFile(io, origin, path));
    } catch (error) {
      if (codeOf(error) !== 'ERR_FS_FILE_TOO_LARGE') throw error;
    }
    return yield* reading(io, origin, path, hashOpen);
  }

  return function* (path) {
    const hash = yield* hashOf(path);
    return encoding === 'buffer' ? hash.digest() : hash.digest(encoding);
  };
}
