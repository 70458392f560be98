// One syscall_info and its payload, as the request_thread sees them (native/syscall_info.h).
import { type Addon, type Engine, NO_REGION, type Operation, type RegionId } from './addon.js';

export type Path = string | Buffer;

/** The places in arg[] of native/ops/call.h's Reply. */
const enum Reply {
  Spill,
  Placed,
  Offset,
  Needed,
  Entries,
  KeptFd,
}

export interface SlotMemory {
  readonly addon: Addon;
  readonly engine: Engine;
  readonly words: Int32Array;
  readonly doubles: Float64Array;
}

function writePath(target: Buffer, path: Path, room: number): void {
  const end =
    typeof path === 'string' ? target.write(path, 0, room) : path.copy(target, 0, 0, room);
  target[end] = 0;
}

function readText(source: Buffer): string {
  return source.toString('utf8', 0, source.indexOf(0));
}

export class Slot {
  /** The payload's bytes: a second path, what is to be written, or what was read. */
  readonly data: Buffer;
  /** The payload's stat or statfs fields. */
  readonly record: Float64Array;
  /** As given, for an error's sake: the payload's copy of a long path is cut off. */
  path: Path | undefined;
  dest: Path | undefined;

  private readonly words: Int32Array;
  private readonly doubles: Float64Array;
  private readonly pathBytes: Buffer;
  private readonly stateIndex: number;
  private readonly numIndex: number;
  private readonly argIndex: number;
  private readonly retIndex: number;

  constructor(
    readonly index: number,
    private readonly memory: SlotMemory,
    private readonly payloads: ArrayBuffer,
    private readonly payloadAt: number,
  ) {
    const { layout } = memory.addon;
    const slotAt = index * layout.slotBytes;
    this.path = this.dest = undefined;
    this.words = memory.words;
    this.doubles = memory.doubles;
    this.stateIndex = (slotAt + layout.stateAt) >> 2;
    this.numIndex = (slotAt + layout.numAt) >> 2;
    this.argIndex = (slotAt + layout.argAt) >> 3;
    this.retIndex = (slotAt + layout.retAt) >> 3;
    this.pathBytes = Buffer.from(payloads, payloadAt + layout.pathAt, layout.pathBytes);
    this.data = Buffer.from(payloads, payloadAt + layout.dataAt, layout.inlineBytes);
    this.record = new Float64Array(payloads, payloadAt + layout.recordAt, layout.recordFields);
  }

  // Filling.

  setPath(path: Path): this {
    this.path = path;
    writePath(this.pathBytes, path, this.pathBytes.length - 1);
    return this;
  }

  setDest(dest: Path): this {
    this.dest = dest;
    writePath(this.data, dest, this.pathBytes.length - 1);
    return this;
  }

  /** The arguments are those of the operation's `Args` struct, in order. */
  call(operation: Operation, a = 0, b = 0, c = 0, d = 0, e = 0, f = 0): void {
    const { doubles, argIndex } = this;
    this.words[this.numIndex] = this.memory.addon.operations[operation];
    doubles[argIndex] = a;
    doubles[argIndex + 1] = b;
    doubles[argIndex + 2] = c;
    doubles[argIndex + 3] = d;
    doubles[argIndex + 4] = e;
    doubles[argIndex + 5] = f;
  }

  /** NONE to HASCALL. */
  arm(): void {
    this.words[this.stateIndex] = this.memory.addon.layout.HASCALL;
  }

  /** A request that has not begun never will, and a long read stops at its next step. */
  cancel(): void {
    Atomics.store(this.words, this.numIndex, this.memory.addon.operations.cancelled);
  }

  // Taking the result.

  get ret(): number {
    return this.doubles[this.retIndex];
  }

  /** The loan or arena block that holds the bytes read, if one does. */
  get placed(): RegionId {
    return this.doubles[this.argIndex + Reply.Placed];
  }

  get offset(): number {
    return this.doubles[this.argIndex + Reply.Offset] | 0;
  }

  /** Not zero: nothing was read, for want of this much room. */
  get needed(): number {
    return this.doubles[this.argIndex + Reply.Needed];
  }

  get entries(): number {
    return this.doubles[this.argIndex + Reply.Entries];
  }

  get keptFd(): number {
    return this.doubles[this.argIndex + Reply.KeptFd];
  }

  private get spill(): RegionId {
    return this.doubles[this.argIndex + Reply.Spill];
  }

  /** Copies the `ret` bytes of the result to the start of `target`. */
  copyTo(target: Uint8Array): void {
    const { spill, data } = this;
    if (spill !== NO_REGION) this.memory.engine.copyOut(spill, target.subarray(0, this.ret));
    else target.set(new Uint8Array(this.payloads, data.byteOffset, this.ret));
  }

  /** The result in a Buffer that owns its memory. */
  ownBytes(): Buffer {
    const bytes = Buffer.allocUnsafeSlow(this.ret);
    this.copyTo(bytes);
    return bytes;
  }

  /** The result, valid only until the slot is reset. */
  borrowBytes(): Buffer {
    return this.spill === NO_REGION ? this.data.subarray(0, this.ret) : this.ownBytes();
  }

  text(encoding: BufferEncoding): string {
    if (this.spill !== NO_REGION) return this.ownBytes().toString(encoding);
    return this.data.toString(encoding, 0, this.ret);
  }

  bigintRecord(): BigInt64Array {
    return new BigInt64Array(this.payloads, this.record.byteOffset, this.record.length);
  }

  failedSyscall(): string {
    const { failedSyscallAt } = this.memory.addon.layout;
    return readText(Buffer.from(this.payloads, this.payloadAt + failedSyscallAt));
  }

  /** The path as the operation left it: mkdtemp and mkdirAll rewrite theirs. */
  failedPath(): string | undefined {
    if (this.path === undefined) return undefined;
    const given = Buffer.from(this.path);
    return given.length < this.pathBytes.length ? readText(this.pathBytes) : given.toString();
  }

  /** COMPLETED to NONE. */
  reset(): void {
    if (this.spill !== NO_REGION) this.memory.engine.release(this.spill);
    this.path = this.dest = undefined;
    this.words[this.stateIndex] = this.memory.addon.layout.NONE;
  }
}
