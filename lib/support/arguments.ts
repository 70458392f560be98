// Checks of file system arguments. They accept nothing that Node would refuse.
import { Buffer, fileURLToPath, types } from './builtins.js';
import { checkInteger } from './checks.js';
import { codedError, invalidType, invalidValue } from './errors.js';
import { O_APPEND, O_CREAT, O_EXCL, O_RDONLY, O_RDWR, O_SYNC, O_TRUNC, O_WRONLY } from './flags.js';
import type { Path } from './path-text.js';

export type { Path };

export const MAX_UINT32: number = 2 ** 32 - 1;
export const MAX_INT32: number = 2 ** 31 - 1;
/** As the length of a read. */
export const TO_THE_END = -1;

export function isUrl(value: unknown): value is URL {
  const url = value as Partial<URL> | null | undefined;
  return typeof url?.href === 'string' && typeof url.protocol === 'string';
}

/** Bytes are copied, because the request may be filled after the caller has changed them. */
export function checkPath(value: unknown, name = 'path'): Path {
  let path: Path;
  if (typeof value === 'string') path = value;
  else if (types.isUint8Array(value)) path = Buffer.from(value);
  else if (isUrl(value)) path = fileURLToPath(value);
  else throw invalidType(name, 'a string, a Buffer or a URL', value);
  if (path.includes('\0')) throw invalidValue(name, 'a path without null bytes', value);
  return path;
}

export const WRITE_FLAGS: number = O_CREAT | O_TRUNC | O_WRONLY;
export const APPEND_FLAGS: number = O_CREAT | O_APPEND | O_WRONLY;

/** Every spelling of a flag: its letters in either order, and an optional `+`. */
const FLAGS = new Map<unknown, number>();
for (const [letters, bits] of Object.entries({
  r: O_RDONLY,
  rs: O_RDONLY | O_SYNC,
  w: WRITE_FLAGS,
  wx: WRITE_FLAGS | O_EXCL,
  a: APPEND_FLAGS,
  ax: APPEND_FLAGS | O_EXCL,
  as: APPEND_FLAGS | O_SYNC,
})) {
  for (const spelling of [letters, [...letters].reverse().join('')])
    FLAGS.set(spelling, bits).set(`${spelling}+`, (bits & ~O_WRONLY) | O_RDWR);
}

/** The usual spelling of these flags, where they have one: a mock may understand no number. */
export function spellingOf(flags: number): string | number {
  for (const [spelling, bits] of FLAGS) if (bits === flags) return spelling as string;
  return flags;
}

export function checkFlag(value: unknown, name: string, fallback: number): number {
  if (!value) return fallback;
  if (typeof value === 'number') return checkInteger(value, name, -MAX_INT32 - 1, MAX_INT32);
  const flags = FLAGS.get(value);
  if (flags === undefined) throw invalidValue(name, "a file system flag such as 'w'", value);
  return flags;
}

export function checkMode(value: unknown, name: string, fallback?: number): number {
  if (typeof value !== 'string') return checkInteger(value ?? fallback, name, 0, MAX_UINT32);
  if (!/^[0-7]+$/.test(value)) throw invalidValue(name, 'an integer or an octal string', value);
  return checkInteger(parseInt(value, 8), name, 0, MAX_UINT32);
}

export function checkEncoding(value: unknown, name: string): BufferEncoding | undefined {
  if (!value) return undefined;
  if (typeof value === 'string' && Buffer.isEncoding(value)) return value;
  throw invalidValue(name, 'a known encoding', value);
}

export function checkSignal(value: unknown, name: string): AbortSignal | undefined {
  const signal = value as Partial<AbortSignal> | null | undefined;
  if (signal === undefined) return undefined;
  if (typeof signal?.addEventListener === 'function' && 'aborted' in signal) {
    return signal as AbortSignal;
  }
  throw invalidType(name, 'an AbortSignal', value);
}

/**
 * A caller's bytes, with the size that they had at the call. No thread ever sees them: we copy
 * them ourselves, at a moment when they cannot be detached.
 */
export class CallerBytes {
  readonly size: number;
  private readonly view: Uint8Array;

  /** Throws if the buffer is detached already. */
  constructor(view: ArrayBufferView, offset = 0, size: number = view.byteLength - offset) {
    // Only this tells an empty view from one that has lost its bytes.
    if (size === 0) (view as Partial<Uint8Array>).at?.(0);
    const usable = view instanceof Uint8Array && offset === 0 && size === view.length;
    this.view = usable ? view : new Uint8Array(view.buffer, view.byteOffset + offset, size);
    this.size = size;
  }

  /** Throws if the buffer has been detached or has shrunk, rather than give other than there was. */
  whole(): Uint8Array {
    if (this.view.length === this.size) return this.view;
    if (this.view.length > this.size) return this.view.subarray(0, this.size);
    const message = 'Invalid state: the buffer was detached or resized while it was in use';
    throw codedError(TypeError, 'ERR_INVALID_STATE', message);
  }
}

export function checkBytes(value: unknown, name: string): CallerBytes {
  if (!ArrayBuffer.isView(value)) {
    throw invalidType(name, 'a Buffer, a TypedArray or a DataView', value);
  }
  try {
    return new CallerBytes(value);
  } catch {
    throw invalidValue(name, 'a view of a buffer that is not detached', value.buffer);
  }
}

export function checkData(value: unknown, name: string): string | CallerBytes {
  if (typeof value === 'string') return value;
  if (ArrayBuffer.isView(value)) return checkBytes(value, name);
  throw invalidType(name, 'a string, a Buffer, a TypedArray or a DataView', value);
}
