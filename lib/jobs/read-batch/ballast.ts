// V8 frees dropped results when its young heap fills, to which a Buffer adds next to nothing. For
// short files, a loop of readFileSync fills it sooner, and would need a third less memory. So we
// fill it too, but only between calls: what outlives two collections must wait for a full one.
import { collectsBuffersLate } from '../../host/versions.js';

const SHORT_BYTES = 32 * 1024;
/** Their ballast fills a young heap of the default size. */
const MOST_BYTES = 128 * 1024 * 1024;

const ballast: unknown[] = [];
let bytesRead = 0;

export function noteResult(length: number): void {
  if (collectsBuffersLate && length < SHORT_BYTES)
    bytesRead = Math.min(bytesRead + length, MOST_BYTES);
}

export function hastenCollection(): void {
  for (; bytesRead >= SHORT_BYTES; bytesRead -= SHORT_BYTES)
    ballast[0] = new Array(SHORT_BYTES >> 6);
}
