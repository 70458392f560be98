import { addon } from '../../area/addon.js';
import type { Slot } from '../../area/slot.js';
import { meansMissing } from '../../host/missing.js';
import { getSystemErrorName } from '../../support/builtins.js';
import type { Path } from '../../support/path-text.js';
import type { AnyStats, StatControl } from '../contract.js';
import type { Sink } from '../outcomes.js';
import { bigintStatsAt, statsAt } from './classes.js';
import { Runs, table } from './runs.js';

const { layout } = addon();
const { rowFields, rowItem, rowRet } = layout;
const STRIDE = rowFields + layout.recordFields;
const integers = new BigInt64Array(table.buffer);

export class StatMany extends Runs<AnyStats | undefined> {
  constructor(
    private readonly paths: Path[],
    private readonly control: StatControl,
    sink: Sink<AnyStats | undefined>,
  ) {
    super(paths.length, sink);
  }

  fill(slot: Slot, start: number, end: number): void {
    this.attachPaths(slot, layout.names, this.paths.slice(start, end));
    slot.call('statRun', this.family, +this.control.follow, +this.control.bigint);
  }

  take(slot: Slot, rows: number, start: number): void {
    const { bigint, follow, throwIfNoEntry } = this.control;
    const { values } = this.sink;
    for (let at = 0, end = rows * STRIDE; at < end; at += STRIDE) {
      const index = start + (table[at + rowItem] | 0);
      const ret = table[at + rowRet];
      if (ret === 0) {
        const record = at + rowFields;
        values[index] = bigint ? bigintStatsAt(integers, record) : statsAt(table, record);
      } else if (throwIfNoEntry || !meansMissing(getSystemErrorName(ret), follow)) {
        this.sink.fail(index, this.errorAt(slot, at, this.paths[index]));
      }
    }
    this.sink.ended(rows);
  }
}
