// A few numbers pass Node's checks and then fail an assertion in its C++, which aborts the process.
// Before a call is passed on, each is replaced by the harmless number that means the same.
import { MAX_INT32, MAX_UINT32 } from './arguments.js';
import type { Fields } from './checks.js';

/** For a mode or flags: -0 is 0, and the kernel ignores a mode's high bits. */
export function defuseBits(value: unknown, isMode: boolean): unknown {
  const bits =
    isMode && typeof value === 'string' && /^[0-7]+$/.test(value) ? parseInt(value, 8) : value;
  if (bits === 0) return 0;
  const overflows =
    Number.isInteger(bits) && (bits as number) > MAX_INT32 && (bits as number) <= MAX_UINT32;
  return isMode && overflows ? (bits as number) & 0o7777 : value;
}

export function defuseOptions(options: unknown): unknown {
  try {
    const { mode } = options as Fields;
    const harmless = defuseBits(mode, true);
    return Object.is(mode, harmless) ? options : { ...(options as Fields), mode: harmless };
  } catch {
    return options; // Node will meet the same failure, and report it.
  }
}

/** From version 24, Node truncates a read's length by itself. Before, nothing else is survived. */
export function defuseReadLength(view: ArrayBufferView, offset: unknown, length: unknown): unknown {
  const wanted = length ?? view.byteLength - Number(offset ?? 0);
  if (typeof wanted === 'bigint' || typeof wanted === 'symbol') return wanted;
  const number = Number(wanted);
  return number < 0 || number > view.byteLength ? number : Math.min(number, MAX_INT32) | 0;
}
