// Threads read small files straight into the blocks of an arena, and the results are views of those.
import { addon } from '../../area/addon.js';
import type { Result } from '../../area/result.js';
import { canForbidDetaching, undetachable } from '../../host/shared-blocks.js';
import { MAX_INT32 } from '../../support/arguments.js';
import { Buffer } from '../../support/builtins.js';
import { decodeText, filledPart } from '../../support/bytes.js';
import { throwIfAborted } from '../../support/errors.js';
import { O_RDONLY } from '../../support/flags.js';
import type { Path } from '../../support/path-text.js';
import { ask } from '../../support/reply.js';
import { type Content, isRange, type ReadControl, type ReadItem, TO_THE_END } from '../contract.js';
import { settle, type Sink } from '../outcomes.js';
import { type BatchPlan, LATER } from './batch.js';
import { operationNamed } from './decode.js';
import { NO_DESCRIPTOR, originOf, request } from './request.js';

/** With `admit`, files up to this size are read without asking. */
const UNASKED_BYTES = 64 * 1024;

const { decode: decodeContent } = operationNamed('read_file');

function pathOf(item: ReadItem): Path {
  const subject = isRange(item) ? item.subject : item;
  return typeof subject === 'number' ? '' : (subject as Path);
}

export function readPlan(
  items: ReadItem[],
  control: ReadControl,
  sink: Sink<Content>,
): BatchPlan<Content> {
  const { encoding, signal, admit } = control;
  // A block that could be detached could also be sent out of a Worker, whose end frees it.
  const mayShare = items.length > 1 && encoding === undefined && !admit;
  const sharesBlocks = mayShare && (addon().isMainThread || canForbidDetaching());
  const hasRanges = items.some(isRange);
  const paths = hasRanges ? items.map(pathOf) : (items as Path[]);
  const origin = admit && originOf(paths);
  const blocks: (ArrayBuffer | undefined)[] = [];

  const argsAt = (index: number): number[] => {
    const item = items[index];
    if (!isRange(item)) return [NO_DESCRIPTOR, 0, TO_THE_END, +sharesBlocks];
    const fd = typeof item.subject === 'number' ? item.subject : NO_DESCRIPTOR;
    return [fd, item.position, item.length, +(sharesBlocks && !item.into)];
  };

  const readAdmitted = async (index: number, size: number): Promise<Content> => {
    await admit?.(index, size);
    throwIfAborted(signal);
    const args = [0, TO_THE_END, 0, O_RDONLY, MAX_INT32];
    return await ask((reply) =>
      request(reply, 'read_file', paths[index], args, { format: encoding, signal, origin }),
    );
  };

  const decode = (row: Result, index: number): Content | typeof LATER => {
    const { arenaBlock } = row;
    if (arenaBlock >= 0) {
      const block = (blocks[arenaBlock] ??= undetachable(
        row.engine.arenaBlock(row.slot, arenaBlock),
      ));
      return Buffer.from(block, row.arenaOffset, row.ret | 0);
    }
    if (admit && row.detail > 0 && row.detail <= MAX_INT32) {
      void settle(sink, index, readAdmitted(index, row.detail));
      return LATER;
    }
    const item = items[index];
    if (!isRange(item) || !item.into || row.detail > 0)
      return decodeContent(row, encoding) as Content;
    const target = filledPart(item.into, row.length);
    row.copyTo(target);
    return decodeText(target, encoding);
  };

  const args = [0, TO_THE_END, +sharesBlocks, O_RDONLY, admit ? UNASKED_BYTES : MAX_INT32];
  return { name: 'read_file', args, paths, signal, argsAt: hasRanges ? argsAt : undefined, decode };
}
