import { constants } from 'node:fs';
import { dirname } from 'node:path';

import {
  checkData,
  checkEncoding,
  checkFlag,
  checkMode,
  checkPath,
  type Path,
  WRITE_FLAGS,
} from '../support/arguments.js';
import type { WriteItem as CheckedItem } from '../backend/contract.js';
import { backend } from '../backend/choose.js';
import { Selection, settleEach, type Sink } from '../backend/outcomes.js';
import { checkBoolean, checkObject, type Fields } from '../support/checks.js';
import { ignore, invalidValue } from '../support/errors.js';
import { writeAtomically } from '../backend/node/atomic.js';
import { checkBatchOptions, checkOptionsOrEncoding, readList } from './list.js';
import { runBatch } from './outcomes.js';
import { fromByteText, toByteText } from '../support/path-text.js';
import type { NoOptions, WriteItem, WriteOptions, WriteResults } from './types.js';

/** How many items that take several steps are under way at a time. */
const STEPS_AT_ONCE = 32;

function checkWriteFlag(flag: unknown, name: string, fallback: number, atomic: boolean): number {
  const flags = checkFlag(flag, name, fallback);
  const { O_APPEND, O_CREAT, O_TRUNC } = constants;
  if (atomic && (flags & (O_APPEND | O_CREAT | O_TRUNC)) !== (O_CREAT | O_TRUNC)) {
    throw invalidValue(name, "'w' or 'wx' in an atomic write, which replaces the whole file", flag);
  }
  return flags;
}

function itemChecker(options: Fields, atomic: boolean): (item: unknown) => CheckedItem {
  const encoding = checkEncoding(options.encoding, 'options.encoding') ?? 'utf8';
  const flush = checkBoolean(options.flush ?? undefined, 'options.flush', false);
  const flags = checkWriteFlag(options.flag, 'options.flag', WRITE_FLAGS, atomic);
  const mode = checkMode(options.mode, 'options.mode', 0o666);
  return (value) => {
    const item = checkObject(value, 'item');
    return {
      path: checkPath(item.path, 'item.path'),
      data: checkData(item.data, 'item.data'),
      encoding,
      flags: checkWriteFlag(item.flag, 'item.flag', flags, atomic),
      mode: checkMode(item.mode, 'item.mode', mode),
      flush,
    };
  };
}

function weigh({ path, data }: CheckedItem): number {
  return path.length + (typeof data === 'string' ? data.length : data.size);
}

function parentOf(path: Path): string {
  return dirname(toByteText(path));
}

/** Returns the error of each directory that could not be made. */
async function makeParents(
  items: CheckedItem[],
  signal?: AbortSignal,
): Promise<Map<string, unknown>> {
  const parents = [...new Set(items.map(({ path }) => parentOf(path)))];
  const errors = new Map<string, unknown>();
  const sink: Sink<unknown> = {
    succeed: ignore,
    fail: (at, error) => errors.set(parents[at], error),
  };
  await settleEach(parents, STEPS_AT_ONCE, signal, sink, (parent) =>
    backend.mkdirAll(fromByteText(parent)),
  );
  return errors;
}

/** Items of one directory fail for one reason, but each needs an error of its own for its index. */
function copyOf(error: unknown): Error {
  return Object.assign(new Error((error as Error).message), error);
}

/** Round n holds each path's nth write, so writes to one path never run side by side. */
function intoRounds(
  items: CheckedItem[],
  parentErrors: Map<string, unknown> | undefined,
  sink: Sink<void>,
): Selection<CheckedItem, void>[] {
  const rounds: Selection<CheckedItem, void>[] = [];
  const writesTo = new Map<string, number>();
  items.forEach((item, index) => {
    const error = parentErrors?.size ? parentErrors.get(parentOf(item.path)) : undefined;
    if (error !== undefined) return sink.fail(index, copyOf(error));
    const key = typeof item.path === 'string' ? item.path : item.path.toString();
    const round = writesTo.get(key) ?? 0;
    writesTo.set(key, round + 1);
    (rounds[round] ??= new Selection(sink)).add(item, index);
  });
  return rounds;
}

/** Writes many files. Items that spell the same path are applied in order. */
export async function writeBatch<
  const Options extends BufferEncoding | WriteOptions | null | undefined = NoOptions,
>(items: Iterable<WriteItem>, options?: Options): Promise<WriteResults<Options>> {
  const fields = checkOptionsOrEncoding(options);
  const batch = checkBatchOptions(fields);
  const { signal } = batch;
  const mkdir = checkBoolean(fields.mkdir, 'options.mkdir', false);
  const atomic = checkBoolean(fields.atomic, 'options.atomic', false);
  const list = readList(items, 'items', itemChecker(fields, atomic), weigh);

  const results = await runBatch(list.length, batch, async (sink: Sink<void>) => {
    const parentErrors = mkdir ? await makeParents(list, signal) : undefined;
    for (const round of intoRounds(list, parentErrors, sink)) {
      if (signal?.aborted) return;
      await (atomic
        ? settleEach(round.items, STEPS_AT_ONCE, signal, round, (item) =>
            writeAtomically(item, signal),
          )
        : backend.writeMany(round.items, signal, round));
    }
  });
  return (batch.settle ? results : undefined) as WriteResults<Options>;
}
