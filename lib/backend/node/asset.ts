import type { Stats } from 'node:fs';

import { Buffer } from '../../support/builtins.js';
import { codeOf } from '../../support/errors.js';
import { O_NOCTTY, O_NONBLOCK, O_RDONLY } from '../../support/flags.js';
import type { Asset } from '../contract.js';
import { asyncIo as io, type File } from './io.js';
import { finish, type Steps } from './steps.js';
import { fill } from './transfer.js';

/** A FIFO may have taken the file's place. Only a lease on a regular file refuses O_NONBLOCK. */
function* openWithoutWaiting(path: string): Steps<File> {
  try {
    return yield* io.open(path, io.showsOtherFiles() ? 'r' : O_RDONLY | O_NONBLOCK | O_NOCTTY);
  } catch (error) {
    if (codeOf(error) === 'EAGAIN') return yield* io.open(path, O_RDONLY | O_NOCTTY);
    throw error;
  }
}

export function* openAsset(path: string): Steps<Asset> {
  const named = (yield* io.stat(path)) as Stats;
  if (!named.isFile()) return { stats: named, content: Buffer.alloc(0) };
  const file = yield* openWithoutWaiting(path);
  const content = {
    read: (position: number, target: Buffer) => finish(fill(file, position, target)),
    async piece(position: number, length: number): Promise<Buffer> {
      const target = Buffer.allocUnsafeSlow(length);
      return target.subarray(0, await content.read(position, target));
    },
    close: () => finish(file.close()),
  };
  try {
    return { stats: yield* file.stat(), content };
  } catch (error) {
    yield* file.close();
    throw error;
  }
}
