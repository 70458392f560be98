// Reading a whole file or a range. Most take one request; read-large.ts finishes the rest.
import { constants } from 'node:fs';

import { NO_REGION, type RegionId } from '../../area/addon.js';
import { pool } from '../../area/pool.js';
import type { Slot } from '../../area/slot.js';
import { Limiter } from '../../support/concurrency.js';
import { isRange, type ReadControl, type ReadItem, type ReadRange, TO_THE_END } from '../contract.js';
import { Bulk } from './bulk.js';
import { decodeText, filledPart } from '../../support/bytes.js';
import { LARGE_FILES_PER_BATCH } from './descriptors.js';
import { CURRENT_POSITION, readLarge } from './read-large.js';
import { abandonableRequest, count, request, setSubject, type Subject } from './request.js';
import type { Sink } from '../outcomes.js';
import { errorOf } from '../../support/system-error.js';

const { O_RDONLY } = constants;

function wholeFile(subject: Subject): ReadRange {
  return { subject, position: CURRENT_POSITION, length: TO_THE_END, into: undefined };
}

function contentOf(slot: Slot, encoding: BufferEncoding | undefined): Buffer | string {
  return encoding === undefined ? slot.ownBytes() : slot.text(encoding);
}

/** The result's Buffer owns its memory. A descriptor is read from its current position. */
export function readFile(
  subject: Subject,
  control: ReadControl,
  flags: number = O_RDONLY,
): Promise<Buffer | string> {
  const fill = (slot: Slot): void =>
    slot.call('readFile', setSubject(slot, subject), flags, CURRENT_POSITION, TO_THE_END);
  const decode = (slot: Slot): Buffer | string | Promise<Buffer | string> =>
    slot.needed === 0
      ? contentOf(slot, control.encoding)
      : readLarge(wholeFile(subject), slot.needed, control, flags);
  const { signal } = control;
  return signal ? abandonableRequest(fill, decode, signal) : request(fill, decode);
}

/** Threads read straight into the blocks of an arena, and the results are views of those. */
export class ReadMany extends Bulk<Buffer | string> {
  private arena = NO_REGION;
  private readonly blocks = new Map<RegionId, ArrayBuffer>();
  private largeFiles: Limiter | undefined;

  constructor(
    private readonly items: ReadItem[],
    private readonly control: ReadControl,
    sink: Sink<Buffer | string>,
  ) {
    super(items.length, sink);
  }

  override async run(signal: AbortSignal | undefined): Promise<void> {
    if (this.count > 1 && this.control.encoding === undefined)
      this.arena = pool().engine.addArena();
    try {
      await super.run(signal);
    } finally {
      if (this.arena !== NO_REGION) pool().engine.release(this.arena);
    }
  }

  fill(slot: Slot, index: number): void {
    const item = this.items[index];
    const left = this.count - index;
    if (isRange(item)) {
      const fd = setSubject(slot, item.subject);
      const destination = item.into ? NO_REGION : this.arena;
      slot.call('readFile', fd, O_RDONLY, item.position, item.length, destination, left);
    } else {
      slot
        .setPath(item)
        .call('readFile', -1, O_RDONLY, CURRENT_POSITION, TO_THE_END, this.arena, left);
    }
  }

  complete(slot: Slot, index: number): void {
    const { ret, needed, placed } = slot;
    const item = this.items[index];
    if (ret < 0) {
      this.fail(errorOf(slot), index);
    } else if (placed !== NO_REGION) {
      this.succeed(Buffer.from(this.block(placed), slot.offset, count(slot)), index);
    } else if (needed > 0) {
      this.continueLarge(isRange(item) ? item : wholeFile(item), needed, index);
    } else if (isRange(item) && item.into) {
      slot.copyTo(item.into.whole());
      this.succeed(decodeText(filledPart(item.into, ret), this.control.encoding), index);
    } else {
      this.succeed(contentOf(slot, this.control.encoding), index);
    }
  }

  private continueLarge(range: ReadRange, size: number, index: number): void {
    this.largeFiles ??= new Limiter(LARGE_FILES_PER_BATCH);
    this.largeFiles
      .run(() => readLarge(range, size, this.control, O_RDONLY))
      .then(
        (content) => this.succeed(content, index),
        (error: unknown) => this.fail(error, index),
      );
  }

  private block(id: RegionId): ArrayBuffer {
    let block = this.blocks.get(id);
    if (block === undefined) this.blocks.set(id, (block = pool().engine.view(id)));
    return block;
  }
}
