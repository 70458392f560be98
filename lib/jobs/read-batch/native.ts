import { type BatchPlan, startBatch } from '../../pool/batch.js';
import type { Manner } from '../../pool/job-request.js';
import type { Job } from '../../pool/job.js';
import type { Result } from '../../pool/result.js';
import { NO_DESCRIPTOR } from '../../pool/single.js';
import { TO_THE_END } from '../../support/arguments.js';
import { decodeText, filledPart } from '../../support/bytes.js';
import { fileTooLarge } from '../../support/errors.js';
import { O_RDONLY } from '../../support/flags.js';
import type { Path } from '../../support/path-text.js';
import {
  type Content,
  isHandle,
  isRange,
  type ReadControl,
  type ReadItem,
  subjectOf,
} from '../items.js';
import { noteResult } from './ballast.js';

export function contentOf(row: Result, { encoding, maxBytes }: ReadControl): Content {
  if (row.refusedSize > 0) throw fileTooLarge(row.refusedSize, maxBytes);
  return encoding === undefined ? row.ownBytes() : row.text(encoding);
}

/** See ReadWay in native/ops/files/read.cc. */
export const enum Way {
  Plain,
  Packs,
  PutsOff,
}

/** Undefined for a list that only node:fs can read. */
export function planOf(
  items: ReadItem[],
  { maxBytes, signal }: ReadControl,
  way: Way = Way.Plain,
): BatchPlan<never> | undefined {
  const hasRanges = items.some(isRange);
  if (hasRanges && items.some((item) => isHandle(subjectOf(item)))) return undefined;
  const pathOf = (item: ReadItem): Path =>
    typeof subjectOf(item) === 'number' ? '' : (subjectOf(item) as Path);
  const argsAt = (index: number): number[] => {
    const item = items[index];
    if (!isRange(item)) return [NO_DESCRIPTOR, 0, TO_THE_END];
    const fd = typeof item.subject === 'number' ? item.subject : NO_DESCRIPTOR;
    return [fd, item.position, item.length];
  };
  return {
    name: 'read_file',
    args: [0, TO_THE_END, way, O_RDONLY, maxBytes],
    paths: hasRanges ? items.map(pathOf) : (items as Path[]),
    isAbortable: signal !== undefined,
    argsAt: hasRanges ? argsAt : undefined,
  };
}

export function start(
  items: ReadItem[],
  control: ReadControl,
  manner: Manner,
): Job<Content> | undefined {
  const decode = (row: Result, index: number): Content => {
    const item = items[index];
    if (manner === 'sync') noteResult(row.length);
    if (!isRange(item) || !item.into || row.refusedSize > 0) return contentOf(row, control);
    const target = filledPart(item.into, row.length);
    row.copyTo(target);
    return decodeText(target, control.encoding);
  };
  const plan = planOf(items, control);
  return plan && startBatch({ ...plan, decode }, manner);
}
