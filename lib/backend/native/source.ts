// What a write takes its bytes from. A long Buffer is pinned where it is. Anything else is copied
// anyway, so a text that needs no Buffer of its own gets none.
import { addon } from '../../area/addon.js';
import { scratch, type Slot } from '../../area/slot.js';
import { transferMayReallocate } from '../../host/versions.js';
import { CallerBytes } from '../../support/arguments.js';
import { Buffer } from '../../support/builtins.js';

/** The most that is copied for one request. */
export const CHUNK_BYTES: number = 1024 * 1024;
/** A shorter copy is too quick to measure beside its write. */
export const LEAST_PINNED_BYTES: number = 32 * 1024;

export interface Source {
  readonly size: number;
  /** To be attached at once: it may be `scratch`. */
  whole(): Uint8Array | string;
}

class Utf8Text implements Source {
  constructor(
    private readonly text: string,
    readonly size: number,
  ) {}

  get isAscii(): boolean {
    return this.size === this.text.length;
  }

  whole(): Uint8Array | string {
    if (this.isAscii) return this.text;
    const bytes = scratch(this.size);
    return bytes.subarray(0, bytes.write(this.text));
  }
}

export function isUtf8(encoding: BufferEncoding): boolean {
  return /^utf-?8$/i.test(encoding);
}

export function textSource(text: string, encoding: BufferEncoding): Source {
  if (!isUtf8(encoding)) return new CallerBytes(Buffer.from(text, encoding));
  const source = new Utf8Text(text, Buffer.byteLength(text));
  // Otherwise the whole text would be encoded for each chunk.
  if (source.isAscii || source.size <= CHUNK_BYTES) return source;
  return new CallerBytes(source.whole() as Uint8Array);
}

export function mayPin(source: Source): source is CallerBytes {
  return (
    source.size >= LEAST_PINNED_BYTES && source instanceof CallerBytes && !transferMayReallocate
  );
}

/** For a choice that must be made before there is a slot. */
export function canPin(view: ArrayBufferView): boolean {
  return !transferMayReallocate && addon().canPin(view);
}

function partOf(source: Source, start: number, end: number): Uint8Array | string {
  const whole = source.whole();
  if (end - start === source.size) return whole;
  return typeof whole === 'string' ? whole.slice(start, end) : whole.subarray(start, end);
}

export function attachSource(
  slot: Slot,
  part: number,
  source: Source,
  start = 0,
  end: number = source.size,
): Slot {
  const bytes = partOf(source, start, end);
  return mayPin(source) && slot.pin(part, bytes as Uint8Array) ? slot : slot.attach(part, bytes);
}
