// Any operation over a tree, as one request: see native/ops/tree.h.
import type { Result } from '../../area/result.js';
import type { Slot } from '../../area/slot.js';
import type { Path } from '../../support/path-text.js';
import type { Reply } from '../../support/reply.js';
import { type Extras, SingleRequest } from './request.js';
import { takeRows } from './rows.js';

export interface TreePlan<T> extends Extras<T> {
  /** The row is valid only meanwhile. */
  readonly onRow?: (row: Result) => void;
  /** A failure below the root names its path from there, which this makes Node's error. */
  readonly toError?: (result: Result, fromRoot: Buffer) => Error;
}

export class TreeRequest<T> extends SingleRequest<T> {
  private thrown: { error: unknown } | undefined = undefined;

  constructor(
    reply: Reply<T>,
    name: string,
    root: Path,
    args: readonly number[],
    private readonly plan: TreePlan<T>,
  ) {
    super(reply, name, root, args, plan);
  }

  override fill(slot: Slot): void {
    slot.hasJob = true;
    super.fill(slot);
  }

  override collect(slot: Slot): boolean {
    const hasMore = takeRows(slot, this);
    if (this.thrown) slot.cancel();
    else if (!this.hasCompleted) slot.engine.resume(slot.index);
    return hasMore;
  }

  takeRow(row: Result): void {
    try {
      if (!this.thrown) this.plan.onRow?.(row);
    } catch (error) {
      this.thrown = { error };
    }
  }

  override complete(slot: Slot): void {
    if (this.thrown) this.fail(this.thrown.error);
    else super.complete(slot);
  }

  protected override errorOf(result: Result): Error {
    return this.plan.toError?.(result, result.ownBytes()) ?? super.errorOf(result);
  }
}

export function requestTree<T>(
  reply: Reply<T>,
  name: string,
  root: Path,
  args: readonly number[],
  plan: TreePlan<T>,
): void {
  new TreeRequest(reply, name, root, args, plan).submit();
}
