// Loads the addon, and declares what native/addon.cc exports.
import { join } from 'node:path';

/** The names in native/ops/table.cc. */
export type Operation =
  | 'cancelled'
  | 'gettid'
  | 'readFile'
  | 'readPiece'
  | 'readOnce'
  | 'openAsset'
  | 'writeFile'
  | 'writeOnce'
  | 'open'
  | 'close'
  | 'truncate'
  | 'sync'
  | 'stat'
  | 'statfs'
  | 'list'
  | 'unlinkFiles'
  | 'mkdir'
  | 'mkdirAll'
  | 'mkdtemp'
  | 'rmdir'
  | 'copyFile'
  | 'replaceFile'
  | 'access'
  | 'chmod'
  | 'chown'
  | 'utimes'
  | 'link'
  | 'symlink'
  | 'rename'
  | 'unlink'
  | 'readlink'
  | 'realpath';

/** States, sizes and byte offsets (`…At`), taken from the C++ structs. */
export type Layout = Readonly<
  Record<
    | 'NONE'
    | 'HASCALL'
    | 'maxSlots'
    | 'slotsPerPage'
    | 'slotBytes'
    | 'stateAt'
    | 'numAt'
    | 'argAt'
    | 'retAt'
    | 'payloadBytes'
    | 'failedSyscallAt'
    | 'pathAt'
    | 'pathBytes'
    | 'recordAt'
    | 'recordFields'
    | 'dataAt'
    | 'inlineBytes'
    | 'ringBytes'
    | 'headAt'
    | 'tailAt'
    | 'entriesAt'
    | 'submittedAt'
    | 'completedAt'
    | 'awaitedAt'
    | 'awakeAt',
    number
  >
>;

/** Names memory outside the payloads: see native/regions.h. */
export type RegionId = number;
export const NO_REGION: RegionId = 0;

export interface Engine {
  sharedMemory(): ArrayBuffer;
  /** Puts one more page of slots into use, and returns their payloads. */
  addPage(): ArrayBuffer;
  configure(settings: Record<'threads' | 'maxThreads' | 'cores' | 'spinMicros', number>): void;
  /** async_syscall_wakeup. */
  wakeup(): number;
  threads(): number;

  /** Copies bytes to where a thread can safely write them from. */
  stage(bytes: Uint8Array): RegionId;
  /** Lets threads read a regular file into a buffer that no user code has seen yet. */
  lend(target: Uint8Array): RegionId;
  addArena(): RegionId;
  /** One of an arena's blocks, without a copy. */
  view(block: RegionId): ArrayBuffer;
  copyOut(region: RegionId, target: Uint8Array): void;
  release(region: RegionId): void;
}

export interface Addon {
  readonly layout: Layout;
  readonly operations: Readonly<Record<Operation, number>>;
  readonly Engine: new (onResults: () => void) => Engine;
}

let loaded: Addon | undefined;

/** Throws if there is no binary that fits. Loading starts no thread. */
export function addon(): Addon {
  if (loaded === undefined) {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- its absence is a failed load
    const load = require('node-gyp-build') as (root: string) => Partial<Addon>;
    const found = load(join(__dirname, '..', '..'));
    // In a bundle, that folder is someone else's, and so is any binary in it.
    if (!found.layout || !found.operations) throw new Error("The binary found is not batchfs's");
    loaded = found as Addon;
  }
  return loaded;
}
