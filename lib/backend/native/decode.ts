// What each kind of result becomes, by the names in native/ops/operations.inc.
import { addon } from '../../area/addon.js';
import type { Result } from '../../area/result.js';
import { bigintStatsAt, statsAt, volumeAt } from '../../host/classes.js';
import { systemError } from '../../host/system-error.js';
import { Buffer } from '../../support/builtins.js';
import { fileTooLarge, ignore } from '../../support/errors.js';
import type { Path } from '../../support/path-text.js';

export type NameEncoding = BufferEncoding | 'buffer';
/** For bytes, undefined is a Buffer. For numbers, it is not 'bigint'. */
export type Format = NameEncoding | 'bigint' | undefined;
/** It sees only a success. */
export type Decode<T> = (result: Result, format: Format) => T;

export interface Listing<Name = string | Buffer> {
  readonly heading: Name;
  readonly names: Name[];
  /** The numbers that Dirent takes. Valid as `scratch` is. */
  readonly types: Uint8Array;
}

/** See Listing::answer in native/ops/files/listing.h. */
export function decodeListing(result: Result, format: Format): Listing {
  const entries = result.detail | 0;
  const bytes = result.borrowBytes();
  const names: (string | Buffer)[] =
    format === 'utf8' ? bytes.toString(format, entries).split('\0') : [];
  for (let start = entries, end = start; names.length <= entries; start = ++end) {
    while (end < bytes.length && bytes[end] !== 0) end++;
    names.push(
      format === 'buffer'
        ? Buffer.from(bytes.subarray(start, end))
        : bytes.toString(format as BufferEncoding, start, end),
    );
  }
  return { heading: names[0], names: names.slice(1), types: bytes };
}

function decodeBytes(result: Result, format: Format): Buffer | string {
  return format === undefined || format === 'buffer'
    ? result.ownBytes()
    : result.text(format as BufferEncoding);
}

const DECODERS: Partial<Record<string, Decode<unknown>>> = {
  kCount: (result) => result.ret | 0,
  kBytes: decodeBytes,
  kContent(result, format) {
    if (result.detail > 0) throw fileTooLarge(result.detail);
    return decodeBytes(result, format);
  },
  kStatus: ({ memory, inlineAt }, format) =>
    format === 'bigint'
      ? bigintStatsAt(memory.integers, inlineAt >> 3)
      : statsAt(memory.doubles, inlineAt >> 3),
  kVolume: ({ memory, inlineAt }, format) =>
    volumeAt(memory.integers, inlineAt >> 3, format === 'bigint'),
  kListing: decodeListing,
};

export interface Operation {
  readonly num: number;
  readonly changes: boolean;
  readonly decode: Decode<unknown>;
}

const OPERATIONS = new Map<string, Operation>();
for (const [name, { num, changes, returns }] of Object.entries(addon().operations)) {
  OPERATIONS.set(name, { num, changes, decode: DECODERS[returns] ?? ignore });
}

export function operationNamed(name: string): Operation {
  const operation = OPERATIONS.get(name);
  if (operation === undefined) throw new Error(`batchfs has no operation "${name}"`);
  return operation;
}

/** Node's error for a result that is a failure. */
export function errorOf(result: Result, path: Path | undefined, dest?: Path): Error {
  return systemError(
    result.ret,
    result.failedSyscall,
    result.length > 0 ? result.ownBytes() : path,
    dest,
  );
}
