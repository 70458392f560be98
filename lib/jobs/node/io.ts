// The host's node:fs as steps: its promise functions, or its synchronous ones.
import type { BigIntStats, Dirent, Stats } from 'node:fs';

import { showsOtherFiles } from '../../host/inspect.js';
import { callbackHolder, type Functions, promiseHolder } from '../../host/modules.js';
import { ignore } from '../../support/errors.js';
import type { Path } from '../../support/path-text.js';
import { awaited, catching, type Steps } from '../../support/steps.js';
import type { ReadRange } from '../items.js';

/** A position of null is the file's own. */
export interface File {
  readonly fd: number;
  stat(): Steps<Stats>;
  read(target: Buffer, offset: number, length: number, position: number | null): Steps<number>;
  write(source: Uint8Array, offset: number, length: number): Steps<number>;
  chown(uid: number, gid: number): Steps<void>;
  chmod(mode: number): Steps<void>;
  truncate(length: number): Steps<void>;
  sync(): Steps<void>;
  close(): Steps<void>;
}

interface PathCalls {
  access(path: Path, mode: number): Steps<void>;
  chmod(path: Path, mode: number): Steps<void>;
  link(path: Path, name: Path): Steps<void>;
  lstat(path: Path, options?: { bigint: boolean }): Steps<Stats | BigIntStats>;
  lutimes(path: Path, accessed: number | string, modified: number | string): Steps<void>;
  mkdir(path: Path, options: { recursive: true } | { mode: number }): Steps<unknown>;
  readdir(path: Path, options: { withFileTypes: true }): Steps<Dirent[]>;
  readdir(path: Path, encoding: 'buffer'): Steps<Uint8Array[]>;
  readFile(path: Path): Steps<Uint8Array | string>;
  readlink(path: Path, encoding: 'buffer'): Steps<Buffer>;
  realpath(path: Path, encoding: 'buffer'): Steps<Buffer>;
  rename(path: Path, name: Path): Steps<void>;
  stat(path: Path, options?: { bigint: boolean }): Steps<Stats | BigIntStats>;
  symlink(text: Path, name: Path): Steps<void>;
  unlink(path: Path): Steps<void>;
  writeFile(path: Path, data: Uint8Array, options: object): Steps<void>;
}

export interface Io extends PathCalls {
  readonly isSync: boolean;
  showsOtherFiles(): boolean;
  open(path: Path, flags: string | number, mode?: number): Steps<File>;
  /** One that the caller has opened. */
  borrow(file: Exclude<ReadRange['subject'], Path>): File;
}

type Call = (name: string, ...args: unknown[]) => Steps<unknown>;

// prettier-ignore
const PATH_CALLS = [
  'access', 'chmod', 'link', 'lstat', 'lutimes', 'mkdir', 'readdir', 'readFile',
  'readlink', 'realpath', 'rename', 'stat', 'symlink', 'unlink', 'writeFile',
];
/** Each method's function on a descriptor. */
// prettier-ignore
const FILE_CALLS = {
  stat: 'fstat', read: 'read', write: 'write', chown: 'fchown', chmod: 'fchmod', sync: 'fsync',
  truncate: 'ftruncate', close: 'close',
};

function methodsOf<Methods>(names: string[], call: Call): Methods {
  return Object.fromEntries(names.map((name) => [name, call.bind(undefined, name)])) as Methods;
}

const fileOf = (fd: number, call: Call): File =>
  Object.assign(methodsOf<File>(Object.keys(FILE_CALLS), call), { fd });

function onDescriptor(fd: number, call: Call): File {
  return fileOf(fd, (name, ...args) =>
    call(FILE_CALLS[name as keyof typeof FILE_CALLS], fd, ...args),
  );
}

function onHandle(handle: unknown): File {
  return fileOf((handle as File).fd, function* (name, ...args) {
    const result = yield* awaited((handle as Functions)[name](...args));
    if (name !== 'read' && name !== 'write') return result;
    return (result as Record<string, number>)[name === 'read' ? 'bytesRead' : 'bytesWritten'];
  });
}

const callPromise: Call = function* (name, ...args) {
  return yield* awaited(promiseHolder(name)[name](...args));
};

const callBack: Call = (name, ...args) =>
  awaited(
    new Promise((resolve, reject) => {
      callbackHolder(name)[name](...args, (error: Error | null, value: unknown) =>
        error ? reject(error) : resolve(value),
      );
    }),
  );

// eslint-disable-next-line require-yield -- it has nothing to wait for
const callSync: Call = function* (name, ...args) {
  const holder = callbackHolder(`${name}Sync`);
  // As fs.promises.realpath, that one leaves `..` to the system.
  const { native } = holder[`${name}Sync`] as unknown as Partial<Functions>;
  return native ? native(...args) : holder[`${name}Sync`](...args);
};

export const asyncIo: Io = {
  ...methodsOf<PathCalls>(PATH_CALLS, callPromise),
  isSync: false,
  showsOtherFiles: () => showsOtherFiles(false),
  *open(...args) {
    return onHandle(yield* callPromise('open', ...args));
  },
  borrow: (file) => (typeof file === 'number' ? onDescriptor(file, callBack) : onHandle(file)),
};

export const syncIo: Io = {
  ...methodsOf<PathCalls>(PATH_CALLS, callSync),
  isSync: true,
  showsOtherFiles: () => showsOtherFiles(true),
  *open(...args) {
    return onDescriptor((yield* callSync('open', ...args)) as number, callSync);
  },
  borrow: (file) => onDescriptor(typeof file === 'number' ? file : file.fd, callSync),
};

/** Closes the file whatever happens. A failure of `use` takes precedence over one of `close`. */
export function* closingAfter<T>(file: File, use: Steps<T>): Steps<T> {
  let result: T;
  try {
    result = yield* use;
  } catch (error) {
    yield* catching(file.close(), ignore);
    throw error;
  }
  yield* file.close();
  return result;
}
