// Reading many files: as a batch whose small results share blocks, or paced by a consumer.
import { addon } from '../../area/addon.js';
import { State } from '../../area/request.js';
import type { Result } from '../../area/result.js';
import { counters } from '../../area/settings.js';
import { packPaths, type Slot } from '../../area/slot.js';
import { canForbidDetaching, undetachable } from '../../host/shared-blocks.js';
import { Buffer } from '../../support/builtins.js';
import { decodeText, filledPart } from '../../support/bytes.js';
import { fileTooLarge } from '../../support/errors.js';
import { O_RDONLY } from '../../support/flags.js';
import type { Path } from '../../support/path-text.js';
import {
  type Content,
  FILES_AHEAD,
  isRange,
  type ReadControl,
  type Reader,
  type ReadItem,
  subjectOf,
  TO_THE_END,
} from '../contract.js';
import { Failure } from '../job.js';
import { type BatchPlan, shortened } from './batch.js';
import { errorOf, operationNamed } from './decode.js';
import { JobRequest } from './job.js';
import { NO_DESCRIPTOR, originOf } from './request.js';

function contentOf(row: Result, { encoding, maxBytes }: ReadControl): Content {
  if (row.refusedSize > 0) throw fileTooLarge(row.refusedSize, maxBytes);
  return encoding === undefined ? row.ownBytes() : row.text(encoding);
}

/** Threads read small files straight into the blocks of an arena, and the results are views of those. */
export function readPlan(items: ReadItem[], control: ReadControl): BatchPlan<Content> {
  const { encoding, maxBytes, signal } = control;
  // A block that could be detached could also be sent out of a Worker, whose end frees it.
  const sharesBlocks =
    items.length > 1 && encoding === undefined && (addon().isMainThread || canForbidDetaching());
  const hasRanges = items.some(isRange);
  const pathOf = (item: ReadItem): Path =>
    typeof subjectOf(item) === 'number' ? '' : (subjectOf(item) as Path);
  const blocks: (ArrayBuffer | undefined)[] = [];

  const argsAt = (index: number): number[] => {
    const item = items[index];
    if (!isRange(item)) return [NO_DESCRIPTOR, 0, TO_THE_END, +sharesBlocks];
    const fd = typeof item.subject === 'number' ? item.subject : NO_DESCRIPTOR;
    return [fd, item.position, item.length, +(sharesBlocks && !item.into)];
  };

  const decode = (row: Result, index: number): Content => {
    const { arenaBlock } = row;
    if (arenaBlock >= 0) {
      blocks[arenaBlock] ??= undetachable(row.engine.arenaBlock(row.slot, arenaBlock));
      return Buffer.from(blocks[arenaBlock], row.arenaOffset, row.ret | 0);
    }
    const item = items[index];
    if (!isRange(item) || !item.into || row.refusedSize > 0) return contentOf(row, control);
    const target = filledPart(item.into, row.length);
    row.copyTo(target);
    return decodeText(target, encoding);
  };

  return {
    name: 'read_file',
    args: [0, TO_THE_END, +sharesBlocks, O_RDONLY, maxBytes],
    paths: hasRanges ? items.map(pathOf) : (items as Path[]),
    isAbortable: signal !== undefined,
    argsAt: hasRanges ? argsAt : undefined,
    decode,
  };
}

/** One batch without an end. native/ops/backlog.h bounds the memory of what it reads ahead. */
export class PacedReader extends JobRequest<Content> implements Reader {
  readonly hasUnsentChanges = false;
  private readonly origin = originOf(['.']);
  /** For errors: the paths that are ahead of the consumer, as a ring. */
  private readonly paths: Path[] = [];
  private added = 0;
  private sent = 0;

  constructor(private readonly control: ReadControl) {
    super(0, 'paced');
  }

  /** With no read under way, the threads only have their folders to close. */
  protected get waitsForThreads(): boolean {
    return this.count === 0;
  }

  add(paths: Path[]): void {
    for (const path of paths) this.paths[this.added++ % FILES_AHEAD] = path;
    // It begins with its first files, because it keeps the process alive until it has a result.
    if (this.state === State.New) this.begin();
    else if (this.slot?.isCancelled === false) this.started(this.slot);
  }

  advance(front: number): void {
    this.slot?.engine.advance(this.slot.index, front);
  }

  fill(slot: Slot): void {
    const args = [0, TO_THE_END, 0, O_RDONLY, this.control.maxBytes];
    slot.hasJob = true;
    slot.setOperation(operationNamed('read_file').num, NO_DESCRIPTOR, args);
    if (this.origin !== undefined) slot.setWorkingFolder(this.origin);
    slot.engine.startBatch(slot.index);
  }

  override started(slot: Slot): void {
    const paths: Path[] = [];
    while (this.sent < this.added) paths.push(shortened(this.paths[this.sent++ % FILES_AHEAD]));
    counters.submitted += paths.length;
    this.count += paths.length;
    this.guarded(slot, () => slot.engine.feed(slot.index, packPaths(paths)));
    slot.engine.resume(slot.index);
  }

  takeRow(row: Result): void {
    try {
      const path = this.paths[row.item % FILES_AHEAD];
      this.mailbox.add(
        row.item,
        row.ret < 0 ? new Failure(errorOf(row, path)) : contentOf(row, this.control),
      );
    } catch (error) {
      this.mailbox.add(row.item, new Failure(error));
    }
  }

  protected afterRows(_: Slot, rows: number): number {
    counters.completed += rows;
    this.count -= rows;
    return rows;
  }

  protected conclude(result: Result | undefined, failure: Failure | undefined): void {
    this.mailbox.end(result ? new Failure(errorOf(result, undefined)) : failure);
  }
}
