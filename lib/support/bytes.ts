// The last step of a read, the same on both back ends.
import type { CallerBytes } from './arguments.js';
import { Buffer } from './builtins.js';

export function decodeText(bytes: Buffer, encoding: BufferEncoding | undefined): Buffer | string {
  return encoding === undefined ? bytes : bytes.toString(encoding);
}

/** The first `length` bytes of the caller's buffer, as a view. */
export function filledPart(into: CallerBytes, length: number): Buffer {
  const { buffer, byteOffset } = into.whole();
  return Buffer.from(buffer, byteOffset, length);
}

/** A Buffer of exactly `length` bytes: a mere view would expose the uninitialised rest. */
export function trimmed(bytes: Buffer, length: number): Buffer {
  if (length === bytes.length) return bytes;
  const exact = Buffer.allocUnsafeSlow(length);
  bytes.copy(exact);
  return exact;
}
