// One syscall_info with its payload and its attachment, as the request_thread sees them.
import { Buffer } from '../support/builtins.js';
import { anchored, type Path } from '../support/path-text.js';
import { addon, type Attachable, type Engine, type Operation } from './addon.js';
import type { Job } from './job.js';

const { layout, operations, syscalls } = addon();
const { payloadBytes, replySyscall, replyLength, replyNeeded } = layout;
const { replyEntries, replyAttached, replyKept, NONE, HASCALL } = layout;
const NUL = Buffer.alloc(1);

/** Buffer's own method, without the argument checks of `write`. */
type Utf8Writer = Buffer & { utf8Write(text: string, at: number, room: number): number };

/** The payloads of one group of slots. */
export class Payloads {
  readonly bytes: Utf8Writer;
  readonly doubles: Float64Array;
  readonly integers: BigInt64Array;

  constructor(readonly memory: ArrayBuffer) {
    this.bytes = Buffer.from(memory) as Buffer as Utf8Writer;
    this.doubles = new Float64Array(memory);
    this.integers = new BigInt64Array(memory);
  }
}

let spare: Buffer | undefined;

/** Memory for one step of the caller's, which must be done with it before anyone else asks. */
export function scratch(size: number): Buffer {
  const SPARE_BYTES = 1024 * 1024;
  if (size > SPARE_BYTES) return Buffer.allocUnsafeSlow(size);
  return (spare ??= Buffer.allocUnsafeSlow(SPARE_BYTES));
}

/** Each path with a NUL after it. Valid as `scratch` is. */
export function packPaths(paths: readonly Path[]): Buffer {
  if (!paths.every((path) => typeof path === 'string')) {
    return Buffer.concat(paths.flatMap((path) => [Buffer.from(path), NUL]));
  }
  const text = paths.join('\0');
  const packed = scratch(text.length * 3 + 1);
  const end = packed.write(text);
  packed[end] = 0;
  return packed.subarray(0, end + 1);
}

export class Slot {
  /** Who is waiting for it. */
  job: Job | undefined = undefined;
  /** It stays taken after this request, for another that goes on from it. */
  isKept = false;
  /** As given, for an error's sake. */
  path: Path | undefined = undefined;
  dest: Path | undefined = undefined;
  /** Where the payload starts, in bytes. */
  readonly payloadAt: number;

  private readonly stateIndex: number;
  private readonly numIndex: number;
  private readonly argIndex: number;
  private readonly retIndex: number;
  /** A thread frees what it was given, unless the request fails before that. */
  private hasInput = false;
  private hasLoan = false;

  constructor(
    readonly index: number,
    readonly engine: Engine,
    private readonly words: Int32Array,
    private readonly doubles: Float64Array,
    readonly payloads: Payloads,
  ) {
    const slotAt = layout.slotsAt + index * layout.slotBytes;
    this.stateIndex = (slotAt + layout.stateAt) >> 2;
    this.numIndex = (slotAt + layout.numAt) >> 2;
    this.argIndex = (slotAt + layout.argAt) >> 3;
    this.retIndex = (slotAt + layout.retAt) >> 3;
    this.payloadAt = (index % layout.slotsPerGroup) * payloadBytes;
  }

  // Filling.

  /** `pathIsText` is for a symlink's target, which does not depend on the working folder. */
  setPaths(path: Path, dest?: Path, pathIsText = false): this {
    const origin = this.job?.origin;
    const first = pathIsText ? path : anchored(path, origin);
    const second = dest === undefined ? dest : anchored(dest, origin);
    this.path = path;
    this.dest = dest;
    let used = this.writePath(first, 0);
    if (second !== undefined && used <= payloadBytes) used = this.writePath(second, used);
    if (used > payloadBytes) this.attach(layout.names, packPaths([first, second ?? '']));
    return this;
  }

  /** Returns how much of the payload is used afterwards: more than there is, if it does not fit. */
  private writePath(path: Path, used: number): number {
    const MAX_LETTER_BYTES = 4;
    const { bytes } = this.payloads;
    const at = this.payloadAt + used;
    const room = payloadBytes - used;
    if (path.length + MAX_LETTER_BYTES >= room) return Infinity;
    const length =
      typeof path === 'string' ? bytes.utf8Write(path, at, room) : path.copy(bytes, at);
    if (length + MAX_LETTER_BYTES >= room) return Infinity;
    bytes[at + length] = 0;
    return used + length + 1;
  }

  attach(part: number, bytes: Attachable): this {
    this.hasInput = true;
    this.engine.attach(this.index, part, bytes);
    return this;
  }

  /** These two give false, and attach nothing, if a view cannot be pinned. */
  pin(part: number, view: Uint8Array): boolean {
    this.hasInput = true;
    return this.engine.pin(this.index, part, view);
  }

  pinAll(views: Uint8Array[]): boolean {
    this.hasInput = true;
    return this.engine.pinAll(this.index, views);
  }

  lend(target: Uint8Array): this {
    this.hasLoan = true;
    this.engine.lend(this.index, target);
    return this;
  }

  /** The arguments are those of the operation's `Args` struct, in order. */
  call(operation: Operation, a = 0, b = 0, c = 0, d = 0, e = 0, f = 0): void {
    const { doubles, argIndex } = this;
    this.words[this.numIndex] = operations[operation];
    doubles[argIndex] = a;
    doubles[argIndex + 1] = b;
    doubles[argIndex + 2] = c;
    doubles[argIndex + 3] = d;
    doubles[argIndex + 4] = e;
    doubles[argIndex + 5] = f;
  }

  /** NONE to HASCALL. */
  arm(): void {
    this.words[this.stateIndex] = HASCALL;
  }

  /** A request that has not begun never will, and a long one stops at its next step. */
  cancel(): void {
    Atomics.store(this.words, this.numIndex, operations.cancelled);
  }

  // Taking the result: see Reply in native/ops/call.h.

  get ret(): number {
    return this.doubles[this.retIndex];
  }

  get length(): number {
    return this.doubles[this.argIndex + replyLength] | 0;
  }

  /** Not zero: nothing was read, for want of this much room. */
  get needed(): number {
    return this.doubles[this.argIndex + replyNeeded];
  }

  get entries(): number {
    return this.doubles[this.argIndex + replyEntries] | 0;
  }

  get keepsFile(): boolean {
    return this.doubles[this.argIndex + replyKept] !== 0;
  }

  get failedSyscall(): string {
    return syscalls[this.doubles[this.argIndex + replySyscall]];
  }

  /** Copies the answer's bytes to the start of `target`. They can be taken only once. */
  copyTo(target: Uint8Array): void {
    const { length } = this;
    if (length <= payloadBytes) {
      target.set(new Uint8Array(this.payloads.memory, this.payloadAt, length));
    } else {
      this.engine.copyResult(this.index, target);
      this.doubles[this.argIndex + replyAttached] = 0;
    }
  }

  /** The answer in a Buffer that owns its memory. */
  ownBytes(): Buffer {
    const { length } = this;
    const adopted = length > payloadBytes ? this.engine.adoptResult(this.index) : undefined;
    if (adopted !== undefined) {
      this.doubles[this.argIndex + replyAttached] = 0;
      return adopted;
    }
    const bytes = Buffer.allocUnsafeSlow(length);
    this.copyTo(bytes);
    return bytes;
  }

  /** The answer, valid as `scratch` is. */
  borrowBytes(): Buffer {
    const { length, payloadAt } = this;
    if (length <= payloadBytes) return this.payloads.bytes.subarray(payloadAt, payloadAt + length);
    const bytes = scratch(length);
    this.copyTo(bytes);
    return bytes.subarray(0, length);
  }

  text(encoding: BufferEncoding): string {
    const { length, payloadAt } = this;
    if (length > payloadBytes) return this.borrowBytes().toString(encoding);
    return this.payloads.bytes.toString(encoding, payloadAt, payloadAt + length);
  }

  /** COMPLETED to NONE. */
  reset(): void {
    const holdsResult = this.doubles[this.argIndex + replyAttached] !== 0;
    if (holdsResult || this.hasLoan || (this.hasInput && this.ret < 0)) this.clear();
    this.hasInput = false;
    this.job = this.path = this.dest = undefined;
    this.words[this.stateIndex] = NONE;
  }

  clear(): void {
    this.hasInput = this.hasLoan = false;
    this.engine.release(this.index);
  }
}
