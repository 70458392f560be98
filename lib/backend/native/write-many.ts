// A batch's small files go in runs. Each large one is a write of its own.
import { addon } from '../../area/addon.js';
import type { Job } from '../../area/job.js';
import { pool } from '../../area/pool.js';
import { settings } from '../../area/settings.js';
import { scratch, type Slot } from '../../area/slot.js';
import { Buffer } from '../../support/builtins.js';
import { allEnded } from '../../support/concurrency.js';
import { throwIfAborted } from '../../support/errors.js';
import { ask } from '../../support/reply.js';
import { warnNotSynced } from '../../host/system-error.js';
import { Limiter } from '../../support/limiter.js';
import type { WriteControl, WriteItem } from '../contract.js';
import { Selection, settleEach, type Sink } from '../outcomes.js';
import { Runs, table } from './runs.js';
import { writeFile } from './write.js';

const { layout } = addon();
const { rowFields, rowItem, rowRet, smallBytes } = layout;
/** See WriteRun::Entry in native/ops/write.cc. */
const ENTRY_FIELDS = 4;
/** An offset that no data has, which makes the thread refuse the item. */
const NOWHERE = 2 ** 31;

/** No less than the data's size, and cheap to find. */
function roomFor({ data }: WriteItem, encoding: BufferEncoding): number {
  if (typeof data !== 'string') return data.size;
  return data.length * 3 <= smallBytes ? data.length * 3 : Buffer.byteLength(data, encoding);
}

function mannerOf({ flush, atomic, mkdir }: WriteControl): number {
  const durable = layout.flush | layout.flushFolder;
  return (flush ? durable : 0) | (atomic ? layout.atomic : 0) | (mkdir ? layout.makeParents : 0);
}

class WriteSmall extends Runs<void> {
  private readonly refused = new Map<number, unknown>();

  constructor(
    private readonly items: WriteItem[],
    private readonly control: WriteControl,
    sink: Sink<void>,
  ) {
    super(items.length, sink, control.origin);
  }

  fill(slot: Slot, start: number, end: number): void {
    const items = this.items.slice(start, end);
    const entries = table.subarray(0, items.length * ENTRY_FIELDS);
    const views: Uint8Array[] = [];
    const texts = scratch(smallBytes);
    for (let item = 0, at = 0, used = 0; item < items.length; item++, at += ENTRY_FIELDS) {
      const { data, flags, mode } = items[item];
      try {
        const view =
          typeof data === 'string'
            ? texts.subarray(used, used + texts.write(data, used, this.control.encoding))
            : data.whole();
        views.push(view);
        entries[at] = used;
        entries[at + 1] = view.length;
        used += view.length;
      } catch (error) {
        this.refused.set(start + item, error);
        entries[at] = NOWHERE;
      }
      entries[at + 2] = flags;
      entries[at + 3] = mode;
    }
    slot.attach(layout.data, views).attach(layout.moreData, entries);
    this.attachPaths(
      slot,
      layout.names,
      items.map(({ path }) => path),
    );
    slot.call('writeRun', this.family, mannerOf(this.control));
  }

  take(slot: Slot, rows: number, start: number): void {
    for (let at = 0, end = rows * rowFields; at < end; at += rowFields) {
      if (table[at + rowRet] === 0) continue;
      const index = start + table[at + rowItem];
      const { path } = this.items[index];
      if (table[at + rowRet] === layout.notSynced) warnNotSynced(path);
      else this.sink.fail(index, this.refused.get(index) ?? this.errorAt(slot, at, path));
    }
    this.sink.ended(rows);
  }

  protected override measure(start: number, limit: number): [end: number, weight: number] {
    let end = start;
    let weight = 0;
    for (; end < limit; end++) {
      const room = roomFor(this.items[end], this.control.encoding);
      if (weight + room > smallBytes) break;
      weight += room;
    }
    return [end, weight];
  }

  /** A write that has begun is seen through. */
  protected override stop(runs: Job[]): void {
    for (const run of runs) pool().withdraw(run);
  }
}

function writeLarge(items: WriteItem[], control: WriteControl, sink: Sink<void>): Promise<void> {
  const { encoding, signal, origin } = control;
  const turns = new Limiter(8, () => settings().maxThreads);
  return settleEach(items, settings().maxThreads + 8, signal, sink, ({ path, data, flags, mode }) =>
    turns.run(() => {
      throwIfAborted(signal);
      const writing = { subject: path, encoding, flags, mode, manner: mannerOf(control), origin };
      return ask((reply) => writeFile(reply, data, writing));
    }),
  );
}

export function writeMany(
  items: WriteItem[],
  control: WriteControl,
  sink: Sink<void>,
): Promise<void> {
  const isSmall = (item: WriteItem): boolean => roomFor(item, control.encoding) <= smallBytes;
  if (items.every(isSmall)) return new WriteSmall(items, control, sink).run(control.signal);
  const small = new Selection<WriteItem>(sink);
  const large = new Selection<WriteItem>(sink);
  items.forEach((item, index) => (isSmall(item) ? small : large).add(item, index));
  return allEnded([
    new WriteSmall(small.items, control, small).run(control.signal),
    writeLarge(large.items, control, large),
  ]);
}
