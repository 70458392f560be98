// Writing a whole file. Threads write it a chunk at a time (native/ops/write.cc).
import { addon } from '../../area/addon.js';
import { settings } from '../../area/settings.js';
import type { Slot } from '../../area/slot.js';
import type { Abortable } from '../../support/abort.js';
import { CallerBytes } from '../../support/arguments.js';
import { Buffer } from '../../support/builtins.js';
import { ignore, throwIfAborted } from '../../support/errors.js';
import { workingFolder } from '../../support/path-text.js';
import { forward, type Reply } from '../../support/reply.js';
import { warnNotSynced } from '../../host/system-error.js';
import { Limiter } from '../../support/limiter.js';
import { Request, setSubject, type Subject, submit } from './request.js';
import { Session } from './session.js';
import { attachSource, canPin, CHUNK_BYTES, mayPin, type Source, textSource } from './source.js';

export type Chunks = Iterable<unknown> | AsyncIterable<unknown>;

export interface Writing {
  readonly subject: Subject;
  readonly encoding: BufferEncoding;
  readonly flags: number;
  readonly mode: number;
  /** The bits of Manner in native/ops/writer.h. */
  readonly manner: number;
  /** Stops the write between two chunks. */
  readonly signal?: Abortable;
  readonly origin?: string;
}

const { layout } = addon();
const LONE_WRITE_CHUNKS = 8;
const NO_BYTES = new CallerBytes(Buffer.alloc(0));

/** A write of several chunks holds its descriptor while no thread is at it. */
const openFiles = new Limiter(8, () => settings().maxThreads);

function fill(slot: Slot, { subject, flags, mode }: Writing, manner: number, part: number): void {
  slot.call(
    'writeFile',
    setSubject(slot, subject),
    flags,
    mode,
    manner,
    +(part === layout.moreData),
  );
}

function decode({ ret, path }: Slot): void {
  if (ret === layout.notSynced) warnNotSynced(path ?? '');
}

class ChunkedWrite {
  private static underWay = 0;
  private readonly session: Session;
  private part = layout.moreData;

  constructor(private readonly writing: Writing) {
    this.session = new Session(writing.origin ?? workingFolder());
  }

  /** Runs `steps` in its turn, and leaves no file open or half made. */
  run(steps: () => Promise<void>): Promise<void> {
    const task = (): Promise<void> => {
      ChunkedWrite.underWay++;
      return steps().finally(() => {
        ChunkedWrite.underWay--;
        return this.session.close();
      });
    };
    return typeof this.writing.subject === 'number' ? task() : openFiles.run(task);
  }

  /**
   * A pinned chunk costs nothing but its trip, so a lone write takes long ones. Many at once would
   * keep every thread from other calls for too long.
   */
  private chunkBytes(isPinned: boolean): number {
    if (!isPinned || this.writing.signal) return CHUNK_BYTES;
    return CHUNK_BYTES * Math.ceil(LONE_WRITE_CHUNKS / ChunkedWrite.underWay);
  }

  /** In order, so that no reader sees a hole. Each chunk is attached while the last is being written. */
  async write(bytes: Source, isLast: boolean): Promise<void> {
    const { session, writing } = this;
    const isPinned = mayPin(bytes) && canPin(bytes.whole());
    let previous: Promise<void> | undefined;
    let attached = 0;
    try {
      do {
        const at = attached;
        const end = (attached = Math.min(at + this.chunkBytes(isPinned), bytes.size));
        const part = (this.part = this.part === layout.data ? layout.moreData : layout.data);
        const attach = (slot: Slot): Slot => attachSource(slot, part, bytes, at, end);
        const isPrepared = session.prepare(attach);
        if (previous) await previous;
        throwIfAborted(writing.signal);
        const manner = writing.manner | (isLast && end === bytes.size ? 0 : layout.moreToCome);
        previous = session.trip(
          (slot) => fill(isPrepared ? slot : attach(slot), writing, manner, part),
          decode,
          end - at,
        );
      } while (attached < bytes.size);
    } finally {
      await previous;
    }
  }
}

export function writeFile(reply: Reply<void>, data: string | CallerBytes, writing: Writing): void {
  const bytes = typeof data === 'string' ? textSource(data, writing.encoding) : data;
  if (bytes.size > CHUNK_BYTES) {
    const chunked = new ChunkedWrite(writing);
    return forward(
      chunked.run(() => chunked.write(bytes, true)),
      reply,
    );
  }
  const attachAndFill = (slot: Slot): void =>
    fill(attachSource(slot, layout.data, bytes), writing, writing.manner, layout.data);
  const job = new Request(reply, attachAndFill, decode, bytes.size);
  job.origin = writing.origin;
  submit(job);
}

function chunkSource(chunk: unknown, encoding: BufferEncoding): Source {
  if (typeof chunk === 'string') return textSource(chunk, encoding);
  return new CallerBytes(
    ArrayBuffer.isView(chunk) ? chunk : Buffer.from(chunk as string, encoding),
  );
}

/** As in Node, the file is opened before the first chunk is asked for. */
export function writeChunks(reply: Reply<void>, chunks: Chunks, writing: Writing): void {
  const { subject, encoding, signal } = writing;
  const chunked = new ChunkedWrite(writing);
  const source = (async function* () {
    yield* chunks;
  })();
  const next = (): Promise<IteratorResult<unknown>> =>
    typeof subject === 'number' ? source.next() : openFiles.rest(source.next());

  const steps = async (): Promise<void> => {
    await chunked.write(NO_BYTES, false);
    try {
      for (let step; !(step = await next()).done;) {
        await chunked.write(chunkSource(step.value, encoding), false);
        throwIfAborted(signal);
      }
    } finally {
      await source.return().catch(ignore);
    }
    await chunked.write(NO_BYTES, true);
  };
  forward(chunked.run(steps), reply);
}
