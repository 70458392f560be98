// Lets node:path work on any path without loss: as text with one character for each byte.
import type { Path } from './arguments.js';

export function toByteText(path: Path): string {
  return Buffer.from(path).toString('latin1');
}

export function fromByteText(text: string): Buffer {
  return Buffer.from(text, 'latin1');
}
