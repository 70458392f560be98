// Requests on a folder, or on a whole tree.
import { addon } from '../../area/addon.js';
import type { Slot } from '../../area/slot.js';
import { Buffer } from '../../support/builtins.js';
import type { Path } from '../../support/path-text.js';
import type { Reply } from '../../support/reply.js';
import type { NameEncoding } from './paths.js';
import { request } from './request.js';

/** The numbers that Dirent takes. */
export const enum EntryType {
  Unknown = 0,
  File = 1,
  Directory = 2,
  Link = 3,
}

export interface Listing<Name = string | Buffer> {
  readonly names: Name[];
  /** In a walk with types, a heading is the path of the folder that holds the entries after it. */
  readonly types: Uint8Array;
  /** False if decoding lost something: such a name does not lead back to its entry. */
  readonly namesAreExact: boolean;
}

export interface Walking {
  readonly withTypes: boolean;
  readonly followsLinks: boolean;
  readonly breadthFirst: boolean;
}

const { heading, leftToNode } = addon().layout;
export const HEADING: number = heading;

/** See native/ops/listing.h. The types are valid as `scratch` is. */
function decodeListing(slot: Slot, encoding: NameEncoding): Listing {
  const { entries } = slot;
  const bytes = slot.borrowBytes();
  const types = bytes.subarray(0, entries);
  if (encoding === 'utf8' && entries > 0) {
    const text = bytes.toString('utf8', entries);
    return { names: text.split('\0'), types, namesAreExact: !text.includes('\ufffd') };
  }
  const names: (string | Buffer)[] = [];
  for (let start = entries, end = start; names.length < entries; start = ++end) {
    while (end < bytes.length && bytes[end] !== 0) end++;
    names.push(
      encoding === 'buffer'
        ? Buffer.from(bytes.subarray(start, end))
        : bytes.toString(encoding, start, end),
    );
  }
  return { names, types, namesAreExact: true };
}

/** `convert` must not keep the listing's types. */
export function list<T>(
  reply: Reply<T>,
  path: Path,
  encoding: NameEncoding,
  convert: (listing: Listing) => T,
): void {
  request(
    reply,
    (slot) => slot.setPaths(path).call('list'),
    (slot) => convert(decodeListing(slot, encoding)),
  );
}

/** Gives undefined where Node must be asked instead. */
export function walk<T>(
  reply: Reply<T | undefined>,
  path: string,
  { withTypes, followsLinks, breadthFirst }: Walking,
  convert: (listing: Listing<string>) => T,
): void {
  request(
    reply,
    (slot) => slot.setPaths(path).call('walk', +withTypes, +followsLinks, +breadthFirst),
    (slot) => {
      const listing = slot.ret === leftToNode ? undefined : decodeListing(slot, 'utf8');
      return listing?.namesAreExact ? convert(listing as Listing<string>) : undefined;
    },
  );
}

/** Gives false where Node must take over what is left. */
export function remove(
  reply: Reply<boolean>,
  path: Path,
  recursive: boolean,
  force: boolean,
): void {
  request(
    reply,
    (slot) => slot.setPaths(path).call('remove', +recursive, +force),
    (slot) => slot.ret !== leftToNode,
  );
}
