// Loads the addon, and declares what native/binding/ exports.
import { nodeFs } from '../host/modules.js';
import { join } from '../support/builtins.js';

/** The names in native/ops/table.cc. */
export type Operation =
  | 'cancelled'
  | 'getpid'
  | 'readFile'
  | 'readRun'
  | 'openAsset'
  | 'readAsset'
  | 'writeFile'
  | 'writeRun'
  | 'stat'
  | 'statRun'
  | 'statfs'
  | 'open'
  | 'close'
  | 'readOnce'
  | 'writeOnce'
  | 'readPinned'
  | 'writePinned'
  | 'truncate'
  | 'sync'
  | 'fchmod'
  | 'fchown'
  | 'list'
  | 'walk'
  | 'remove'
  | 'mkdir'
  | 'mkdirAll'
  | 'mkdtemp'
  | 'rmdir'
  | 'copyFile'
  | 'copyRun'
  | 'utimes'
  | 'access'
  | 'chmod'
  | 'chown'
  | 'link'
  | 'symlink'
  | 'rename'
  | 'unlink'
  | 'readlink'
  | 'realpath'
  | 'resolveLinks';

type ByteOffset =
  `${'slots' | 'state' | 'num' | 'arg' | 'ret' | 'submitted' | 'completed' | 'head' | 'tail' | 'entries' | 'awaited' | 'listening' | 'searching' | 'awake' | 'watching' | 'stalled' | 'posted'}At`;
type ReplyField = `reply${'Syscall' | 'Length' | 'Needed' | 'Entries' | 'Attached' | 'Kept'}`;
type RowField =
  `row${'Fields' | 'Item' | 'Ret' | 'Syscall' | 'Length' | 'Needed' | 'Block' | 'Offset'}`;
type Size =
  'maxSlots' | 'slotsPerGroup' | 'slotBytes' | 'payloadBytes' | 'recordFields' | 'smallBytes';
type Part = 'names' | 'data' | 'moreData';
type Manner = 'flush' | 'flushFolder' | 'atomic' | 'makeParents' | 'moreToCome';
type Mark = 'NONE' | 'HASCALL' | 'notSynced' | 'leftToNode' | 'heading';

/** Taken from the C++ definitions: see describe() in native/binding/addon.cc. */
export type Layout = Readonly<
  Record<ByteOffset | ReplyField | RowField | Size | Part | Manner | Mark, number>
>;

/** A string must be ASCII. Several views are joined. */
export type Attachable = ArrayBufferView | ArrayBufferView[] | string;

/** `slot` is a slot's index, and what it names is in native/ops/attachment.h. */
export interface Engine {
  sharedMemory(): ArrayBuffer;
  /** Those of the group that begins with this slot, which is put into use if it is the next. */
  payloads(slot: number): ArrayBuffer;
  configure(settings: Record<'threads' | 'maxThreads' | 'cores' | 'spinMicros', number>): void;
  /** async_syscall_wakeup. */
  wakeup(): number;
  threads(): number;

  /** Copies bytes to where a thread can safely use them. */
  attach(slot: number, part: number, bytes: Attachable): void;
  /** Attaches the view itself, if its memory can be kept from being freed. */
  pin(slot: number, part: number, view: Uint8Array): boolean;
  /** All or none, for `readPinned` and `writePinned`. */
  pinAll(slot: number, views: Uint8Array[]): boolean;
  /** Lets threads read a regular file into a buffer that no user code has seen yet. */
  lend(slot: number, target: Uint8Array): void;
  /** Has a run put its results into the blocks that its family shares, until `dropArena`. */
  useArena(slot: number, family: number): void;
  dropArena(family: number): void;
  /** One of those blocks, without a copy. */
  block(slot: number, block: number): ArrayBuffer;
  /** Writes a row for each of a run's items that has ended since the last call. Returns how many. */
  collect(slot: number, table: Float64Array): number;
  /** These two free what they have copied. */
  copyItem(slot: number, item: number, target: Uint8Array): void;
  copyResult(slot: number, target: Uint8Array): void;
  /** These two hand the bytes over instead, where that is possible. */
  adoptItem(slot: number, item: number): Buffer | undefined;
  adoptResult(slot: number): Buffer | undefined;
  /** Takes over the descriptor that `open` has made. */
  disown(slot: number): void;
  /** Frees all that is attached, but for a kept file. */
  release(slot: number): void;
}

interface Description {
  readonly layout: Layout;
  readonly operations: Readonly<Record<Operation, number>>;
  readonly syscalls: readonly string[];
}

interface Exports {
  readonly version: string;
  readonly description: string;
  readonly isMainThread: boolean;
  /** False if `fn` threw. That has then been reported as uncaught, in the present async context. */
  readonly invoke: <Given>(fn: (given: Given) => void, given: Given) => boolean;
  readonly canPin: (view: ArrayBufferView) => boolean;
  /** `onResults` returns true to be called again, once ticks and promise jobs have run. */
  readonly Engine: new (onResults: () => boolean) => Engine;
}

export type Addon = Description & Exports;

/** The package's version, put in by the build. */
declare const BATCHFS_VERSION: string;

function exists(path: string): boolean {
  return nodeFs.statSync(path, { throwIfNoEntry: false }) !== undefined;
}

/** node-gyp-build's search takes longer than a short program's I/O, so the usual places come first. */
function usualBinary(root: string): string | undefined {
  const { env, platform, arch } = process;
  if (env.BATCHFS_PREBUILD || env.LIBC || env.PREBUILDS_ONLY) return undefined;
  const libc = exists('/etc/alpine-release') ? 'musl' : 'glibc';
  return [
    join(root, 'build/Release/batchfs.node'),
    join(root, `prebuilds/${platform}-${arch}/batchfs.${libc}.node`),
  ].find(exists);
}

function load(root: string): Partial<Exports> {
  const path = usualBinary(root);
  if (path === undefined) return (require('node-gyp-build') as (root: string) => Exports)(root);
  const binary = { exports: {} };
  process.dlopen(binary, path);
  return binary.exports;
}

let loaded: Addon | undefined;

/** Throws if there is no binary that fits. Loading starts no thread. */
export function addon(): Addon {
  if (loaded === undefined) {
    const found = load(join(__dirname, '..'));
    // In a bundle, that folder is someone else's, and so is any binary in it.
    if (found.version !== BATCHFS_VERSION || found.description === undefined) {
      throw new Error(`The binary found is not that of batchfs ${BATCHFS_VERSION}`);
    }
    loaded = { ...(found as Exports), ...(JSON.parse(found.description) as Description) };
  }
  return loaded;
}
