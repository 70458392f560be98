// The system's flags for `open` and `access`, from where no mock of node:fs reaches.

/** Loading node:constants takes half a millisecond, so it serves only where nothing else does. */
const system =
  (process as Partial<typeof process>).getBuiltinModule?.('node:fs/promises').constants ??
  (require('node:constants') as typeof import('node:constants'));

export const O_APPEND: number = system.O_APPEND;
export const O_CREAT: number = system.O_CREAT;
export const O_EXCL: number = system.O_EXCL;
export const O_NOCTTY: number = system.O_NOCTTY;
export const O_NONBLOCK: number = system.O_NONBLOCK;
export const O_RDONLY: number = system.O_RDONLY;
export const O_RDWR: number = system.O_RDWR;
export const O_SYNC: number = system.O_SYNC;
export const O_TRUNC: number = system.O_TRUNC;
export const O_WRONLY: number = system.O_WRONLY;
export const W_OK: number = system.W_OK;
