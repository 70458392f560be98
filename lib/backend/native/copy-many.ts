import { addon } from '../../area/addon.js';
import type { Slot } from '../../area/slot.js';
import type { Sink } from '../outcomes.js';
import { Runs, table } from './runs.js';

const { layout } = addon();
const { rowFields, rowItem, rowRet } = layout;

export interface Copying {
  readonly mode: number;
  readonly force: boolean;
  readonly mayExist: boolean;
}

/** Copies regular files as `cp` does. False, with nothing done, where something odd is in the way. */
export class CopyMany extends Runs<boolean> {
  constructor(
    private readonly sources: string[],
    private readonly dests: string[],
    private readonly copying: Copying,
    sink: Sink<boolean>,
  ) {
    super(sources.length, sink);
  }

  fill(slot: Slot, start: number, end: number): void {
    const { mode, mayExist, force } = this.copying;
    this.attachPaths(slot, layout.names, this.sources.slice(start, end));
    this.attachPaths(slot, layout.data, this.dests.slice(start, end));
    slot.call('copyRun', this.family, mode, +mayExist, +force);
  }

  take(slot: Slot, rows: number, start: number): void {
    for (let at = 0, end = rows * rowFields; at < end; at += rowFields) {
      const index = start + table[at + rowItem];
      const ret = table[at + rowRet];
      if (ret >= 0) this.sink.values[index] = ret === 0;
      else this.sink.fail(index, this.errorAt(slot, at, this.sources[index], this.dests[index]));
    }
    this.sink.ended(rows);
  }
}
