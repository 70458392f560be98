import { getSystemErrorMap } from 'node:util';

import type { Slot } from '../area/slot.js';

/** Calls on a descriptor, whose errors carry no path even when the request had one. */
const PATHLESS = new Set(['read', 'write', 'fstat', 'ftruncate', 'fsync', 'fdatasync', 'close']);

let descriptions: Map<number, [code: string, description: string]> | undefined;

/** The error that Node gives when `syscall` fails with `errno`, which is negative. */
export function systemError(errno: number, syscall: string, path?: string, dest?: string): Error {
  const unknown = `Unknown system error ${errno}`;
  const [code, description] = (descriptions ??= getSystemErrorMap()).get(errno) ?? [
    unknown,
    unknown,
  ];
  let message = `${code}: ${description}, ${syscall}`;
  if (path !== undefined) message += ` '${path}'`;
  if (dest !== undefined) message += ` -> '${dest}'`;

  // The stack here leads only to the event loop. It is taken later, where it leads to the caller.
  const { stackTraceLimit } = Error;
  Reflect.set(Error, 'stackTraceLimit', 0);
  const error: NodeJS.ErrnoException & { dest?: string } = new Error(message);
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);

  error.errno = errno;
  error.code = code;
  error.syscall = syscall;
  if (path !== undefined) error.path = path;
  if (dest !== undefined) error.dest = dest;
  return error;
}

export function errorOf(slot: Slot): Error {
  const syscall = slot.failedSyscall();
  if (PATHLESS.has(syscall)) return systemError(slot.ret | 0, syscall);
  const dest = slot.dest === undefined ? undefined : Buffer.from(slot.dest).toString();
  return systemError(slot.ret | 0, syscall, slot.failedPath(), dest);
}
