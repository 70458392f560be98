// The one loop that takes the results of a job, be it a batch or a tree.
import { RESULTS_PER_TURN } from '../../area/pool.js';
import { Memory, Result } from '../../area/result.js';
import type { Slot } from '../../area/slot.js';
import { Buffer } from '../../support/builtins.js';

/** Room for a turn's rows and one part more, each with the longest short answer. */
const TABLE_BYTES = 1024 * 1024;

export interface RowTaker {
  /** Must not throw. The row is valid only meanwhile. */
  takeRow(row: Result): void;
}

let shared: Result | undefined;

/** True if more rows are ready. */
export function takeRows({ engine, index }: Slot, taker: RowTaker): boolean {
  if (shared === undefined) {
    const table = new Memory(Buffer.allocUnsafeSlow(TABLE_BYTES).buffer);
    shared = new Result(engine, index, table.doubles, 0, table, 0);
  }
  const row = shared;
  const count = engine.collect(index, row.memory.bytes, RESULTS_PER_TURN);
  row.toFirstRow(index);
  for (let left = Math.abs(count); left > 0; left--, row.toNextRow()) taker.takeRow(row);
  return count < 0;
}
