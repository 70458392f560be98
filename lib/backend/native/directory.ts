import { constants } from 'node:os';

import type { Slot } from '../../area/slot.js';
import { ignore } from '../../support/errors.js';
import type { Path } from '../../support/arguments.js';
import { decodeName, type NameEncoding } from './paths.js';
import { request } from './request.js';

/** libuv's numbers, which Dirent takes, and the flag that native/ops/directory.cc adds to a link. */
export const enum EntryType {
  Unknown = 0,
  File = 1,
  Directory = 2,
  Link = 3,
  LeadsToDirectory = 0x40,
}

export interface Listing<Name> {
  readonly names: Name[];
  readonly types: ArrayLike<EntryType>;
  /** False if decoding lost something: such a name does not lead back to its entry. */
  readonly namesAreExact: boolean;
}

function decodeListing(slot: Slot, encoding: NameEncoding): Listing<string | Buffer> {
  const { entries } = slot;
  const bytes = slot.borrowBytes();
  const types = new Uint8Array(bytes.subarray(0, entries));
  if (encoding === 'utf8' && entries > 0) {
    const text = bytes.toString('utf8', entries);
    return { names: text.split('\0'), types, namesAreExact: !text.includes('\ufffd') };
  }
  const names: (string | Buffer)[] = [];
  for (let start = entries; names.length < entries;) {
    const end = names.length === entries - 1 ? bytes.length : bytes.indexOf(0, start);
    const name = bytes.subarray(start, end);
    names.push(encoding === 'buffer' ? Buffer.from(name) : name.toString(encoding));
    start = end + 1;
  }
  return { names, types, namesAreExact: true };
}

export function list(path: Path, encoding: 'utf8', probeLinks?: boolean): Promise<Listing<string>>;
export function list(path: Path, encoding: NameEncoding): Promise<Listing<string | Buffer>>;
export function list(
  path: Path,
  encoding: NameEncoding,
  probeLinks = false,
): Promise<Listing<string | Buffer>> {
  return request(
    (slot) => slot.setPath(path).call('list', +probeLinks),
    (slot) => decodeListing(slot, encoding),
  );
}

/** Unlinks everything in a directory but its subdirectories, and returns their names. */
export function unlinkFiles(path: Path): Promise<Buffer[]> {
  return request(
    (slot) => slot.setPath(path).call('unlinkFiles'),
    (slot) => decodeListing(slot, 'buffer').names as Buffer[],
  );
}

export function mkdir(path: Path, mode = 0o777): Promise<undefined> {
  return request((slot) => slot.setPath(path).call('mkdir', mode), ignore);
}

/** Resolves with the first directory that it made, if any. */
export function mkdirAll(path: Path, mode = 0o777): Promise<string | undefined> {
  return request(
    (slot) => slot.setPath(path).call('mkdirAll', mode),
    (slot) => slot.text('utf8') || undefined,
  );
}

export function mkdtemp(prefix: Path, encoding: NameEncoding): Promise<string | Buffer> {
  const template = Buffer.concat([Buffer.from(prefix), Buffer.from('XXXXXX')]);
  return request(
    (slot) => slot.setPath(template).call('mkdtemp'),
    (slot) => decodeName(slot, encoding),
  );
}

export function rmdir(path: Path): Promise<void> {
  return request((slot) => slot.setPath(path).call('rmdir'), ignore);
}

export function rmdirIfEmpty(path: Path): Promise<boolean> {
  return request(
    (slot) => slot.setPath(path).call('rmdir'),
    (slot) => slot.ret === 0,
    constants.errno.ENOTEMPTY,
  );
}
