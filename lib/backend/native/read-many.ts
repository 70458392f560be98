// Threads read small files straight into the blocks of an arena, and the results are views of those.
import { addon } from '../../area/addon.js';
import { pool } from '../../area/pool.js';
import { settings } from '../../area/settings.js';
import { scratch, type Slot } from '../../area/slot.js';
import { canForbidDetaching } from '../../host/versions.js';
import { untilAborted } from '../../support/abort.js';
import { MAX_INT32 } from '../../support/arguments.js';
import { Buffer } from '../../support/builtins.js';
import { decodeText, filledPart } from '../../support/bytes.js';
import { O_RDONLY } from '../../support/flags.js';
import { lazy } from '../../support/lazy.js';
import { Limiter } from '../../support/limiter.js';
import { type Content, isRange, type ReadControl, type ReadItem } from '../contract.js';
import { settle, type Sink } from '../outcomes.js';
import { readInSession, wholeFile } from './read.js';
import { NO_DESCRIPTOR } from './request.js';
import { Runs, table } from './runs.js';
import { Session } from './session.js';

const { layout } = addon();
const { rowFields, rowItem, rowRet, rowLength, rowNeeded, rowBlock, rowOffset } = layout;
/** With `admit`, files up to this size are read without asking. */
const UNASKED_BYTES = 64 * 1024;

/**
 * The memory of a long batch brings on full collections, which take twice as long while our threads
 * fill the cores. With shorter runs ahead of them, they soon have nothing to do.
 */
const LONG_BATCH_ITEMS = 16384;
const LONG_BATCH_RUN_ITEMS = 64;

const threads = lazy(() => require('node:worker_threads') as typeof import('node:worker_threads'));

/**
 * So that detaching one result cannot empty its neighbours. As it ends, Node detaches each buffer
 * that an addon made, and aborts if one is marked; so the memory first moves to an ordinary one.
 */
function undetachable(external: ArrayBuffer): ArrayBuffer {
  if (!canForbidDetaching) return external;
  const block = (external as ArrayBuffer & { transfer(): ArrayBuffer }).transfer();
  threads().markAsUntransferable(block);
  return block;
}

export class ReadMany extends Runs<Content> {
  private readonly blocks: (ArrayBuffer | undefined)[] = [];
  private readonly sharesBlocks: boolean;
  private usedArena = false;
  private readonly largeReads: Promise<void>[] = [];
  /** So that a batch of large files does not fill the queue that single calls use. */
  private readonly largeTurns = new Limiter(32, () => settings().maxThreads);

  constructor(
    private readonly items: ReadItem[],
    private readonly control: ReadControl,
    sink: Sink<Content>,
  ) {
    super(items.length, sink);
    this.sharesBlocks = items.length > 1 && control.encoding === undefined && !control.admit;
  }

  async read(): Promise<void> {
    const { signal } = this.control;
    await this.run(signal);
    if (this.usedArena) pool().engine.dropArena(this.family);
    if (this.largeReads.length > 0 && !signal?.aborted) {
      await untilAborted(Promise.all(this.largeReads).then(), signal);
    }
  }

  fill(slot: Slot, start: number, end: number): void {
    const items = this.items.slice(start, end);
    if (items.some(isRange)) this.attachRanges(slot, items);
    else this.attachPaths(slot, layout.names, items as Exclude<ReadItem, { subject: unknown }>[]);
    if (this.sharesBlocks) slot.engine.useArena(slot.index, this.family);
    this.usedArena = this.sharesBlocks;
    const smallBytes = this.control.admit ? UNASKED_BYTES : layout.smallBytes;
    const asText = +(this.control.encoding !== undefined);
    slot.call('readRun', this.family, smallBytes, this.items.length - start, asText);
  }

  take(slot: Slot, rows: number, start: number): void {
    const { blocks, sink } = this;
    const { values } = sink;
    const largeBefore = this.largeReads.length;
    for (let at = 0, end = rows * rowFields; at < end; at += rowFields) {
      const index = start + (table[at + rowItem] | 0);
      const length = table[at + rowRet] | 0;
      const block = blocks[table[at + rowBlock] | 0];
      if (length >= 0 && block !== undefined) {
        values[index] = Buffer.from(block, table[at + rowOffset] | 0, length);
      } else {
        this.takeOther(slot, at, index);
      }
    }
    sink.ended(rows - (this.largeReads.length - largeBefore));
  }

  protected override measure(start: number, end: number): [end: number, weight: number] {
    return [start < LONG_BATCH_ITEMS ? end : Math.min(end, start + LONG_BATCH_RUN_ITEMS), 0];
  }

  /** See ReadRun::Entry in native/ops/read.cc. */
  private attachRanges(slot: Slot, items: ReadItem[]): void {
    const ranges = items.map((item) => (isRange(item) ? item : wholeFile(item)));
    const paths = ranges.map(({ subject }) => (typeof subject === 'number' ? '' : subject));
    const entries = ranges.flatMap(({ subject, position, length, into }) => [
      typeof subject === 'number' ? subject : NO_DESCRIPTOR,
      position,
      length,
      +(into !== undefined),
    ]);
    this.attachPaths(slot, layout.names, paths);
    slot.attach(layout.moreData, new Float64Array(entries));
  }

  private takeOther(slot: Slot, at: number, index: number): void {
    const item = this.items[index];
    const needed = table[at + rowNeeded];
    try {
      if (table[at + rowRet] < 0) {
        const subject = isRange(item) ? item.subject : item;
        this.sink.fail(
          index,
          this.errorAt(slot, at, typeof subject === 'number' ? undefined : subject),
        );
      } else if (needed > 0) {
        this.largeReads.push(settle(this.sink, index, this.readLarge(item, index, needed)));
      } else {
        this.sink.values[index] = this.contentAt(slot, at, item);
      }
    } catch (error) {
      this.sink.fail(index, error);
    }
  }

  private contentAt(slot: Slot, at: number, item: ReadItem): Content {
    const { encoding } = this.control;
    const block = table[at + rowBlock];
    if (block >= 0) {
      const memory = (this.blocks[block] = undetachable(slot.engine.block(slot.index, block)));
      return Buffer.from(memory, table[at + rowOffset], table[at + rowRet]);
    }
    const into = isRange(item) ? item.into : undefined;
    if (into === undefined && encoding === undefined) return this.bytesAt(slot, at);
    const length = table[at + rowLength] | 0;
    const target = into ? filledPart(into, length) : scratch(length);
    slot.engine.copyItem(slot.index, table[at + rowItem], target);
    return into ? decodeText(target, encoding) : target.toString(encoding, 0, length);
  }

  private async readLarge(item: ReadItem, index: number, size: number): Promise<Content> {
    const { encoding, signal, admit } = this.control;
    const reading = {
      range: isRange(item) ? item : wholeFile(item),
      flags: O_RDONLY,
      encoding,
      signal,
    };
    await admit?.(index, size);
    // Memory that will be the result is taken now: taken turn by turn, it costs twice the collections.
    const isResult = encoding === undefined && !reading.range.into && size <= MAX_INT32;
    const room = isResult ? Buffer.allocUnsafeSlow(size) : undefined;
    return await this.largeTurns.run(() =>
      readInSession(new Session(this.origin), reading, size, room),
    );
  }
}
