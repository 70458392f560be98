// What a write takes its bytes from. Threads write from a copy anyway, so a text that needs no
// Buffer of its own gets none.
import { Buffer } from 'node:buffer';

import { scratch } from '../../area/slot.js';
import { CallerBytes } from '../../support/arguments.js';

/** The most that is copied for one request. */
export const CHUNK_BYTES: number = 1024 * 1024;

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

export function textSource(text: string, encoding: BufferEncoding): Source {
  if (encoding !== 'utf8' && encoding !== 'utf-8') {
    return new CallerBytes(Buffer.from(text, encoding));
  }
  const source = new Utf8Text(text, Buffer.byteLength(text));
  // Otherwise the whole text would be encoded for each chunk.
  if (source.isAscii || source.size <= CHUNK_BYTES) return source;
  return new CallerBytes(source.whole() as Uint8Array);
}

export function partOf(source: Source, start: number, end: number): Uint8Array | string {
  const whole = source.whole();
  return typeof whole === 'string' ? whole.slice(start, end) : whole.subarray(start, end);
}
