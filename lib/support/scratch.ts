import { Buffer } from './builtins.js';

export const SCRATCH_BYTES: number = 1024 * 1024;

let spare: Buffer | undefined;

/** Memory for one step of the caller's, which must be done with it before anyone else asks. */
export function scratch(size: number): Buffer {
  if (size > SCRATCH_BYTES) return Buffer.allocUnsafeSlow(size);
  return (spare ??= Buffer.allocUnsafeSlow(SCRATCH_BYTES));
}
