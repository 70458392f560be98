import type { Slot } from '../../area/slot.js';
import type { Asset, Backend } from '../contract.js';
import { close, open, sync } from './descriptors.js';
import { mkdirAll } from './directory.js';
import { chmod, chown, link, readlink, rename, unlink } from './paths.js';
import { lending, readPiece } from './read-large.js';
import { readFile, ReadMany } from './read.js';
import { request } from './request.js';
import { decodeStats, stat, StatMany } from './stat.js';
import { writeAll, writeMany } from './write.js';

function decodeAsset(slot: Slot): Asset {
  const stats = decodeStats(slot);
  const fd = slot.keptFd;
  if (fd < 0) return { stats, content: slot.ownBytes() };
  const read = (position: number, target: Buffer): Promise<number> =>
    lending(target, (loan) => readPiece(fd, position, target.length, loan, 0));
  return { stats, content: { read, close: () => close(fd) } };
}

export const nativeBackend: Backend = {
  name: 'native',

  readMany: (items, control, sink) => new ReadMany(items, control, sink).run(control.signal),
  statMany: (paths, control, sink) => new StatMany(paths, control, sink).run(control.signal),
  writeMany,

  read: readFile,
  openAsset: (path, prefetch) =>
    request((slot) => slot.setPath(path).call('openAsset', +prefetch), decodeAsset),

  async open(path, flags, mode) {
    const fd = await open(path, flags, mode);
    return {
      write: (data, encoding) => writeAll(fd, data, encoding),
      sync: () => sync(fd),
      close: () => close(fd),
    };
  },
  lstat: (path) => stat(path, false),
  readlink: (path) => readlink(path, 'buffer') as Promise<Buffer>,
  mkdirAll,
  chmod,
  chown,
  link,
  rename,
  unlink,
};
