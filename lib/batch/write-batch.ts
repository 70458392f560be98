import type { WriteItem as CheckedItem, WriteControl } from '../backend/contract.js';
import type { Sink } from '../backend/outcomes.js';
import {
  checkData,
  checkEncoding,
  checkFlag,
  checkMode,
  checkPath,
  WRITE_FLAGS,
} from '../support/arguments.js';
import { checkBoolean, checkObject, type Fields } from '../support/checks.js';
import { invalidValue, withCallerStack } from '../support/errors.js';
import { O_APPEND, O_CREAT, O_TRUNC } from '../support/flags.js';
import { BATCH_OPTIONS, checkBatchOptions, checkOptions, readList } from './list.js';
import { type Batch, runBatch, runBatchSync } from './outcomes.js';
import type { NoOptions, Only, WriteItem, WriteOptions, WriteResults } from './types.js';

const OPTIONS = ['encoding', 'mode', 'flag', 'flush', 'mkdir', 'atomic', ...BATCH_OPTIONS];

function checkWriteFlag(flag: unknown, name: string, fallback: number, atomic: boolean): number {
  const flags = checkFlag(flag, name, fallback);
  if (atomic && (flags & (O_APPEND | O_CREAT | O_TRUNC)) !== (O_CREAT | O_TRUNC)) {
    throw invalidValue(name, "'w' or 'wx' in an atomic write, which replaces the whole file", flag);
  }
  return flags;
}

function itemChecker(options: Fields, atomic: boolean): (item: unknown) => CheckedItem {
  const flags = checkWriteFlag(options.flag, 'options.flag', WRITE_FLAGS, atomic);
  const mode = checkMode(options.mode, 'options.mode', 0o666);
  return (value) => {
    const item = checkObject(value, 'item');
    return {
      path: checkPath(item.path, 'item.path'),
      data: checkData(item.data, 'item.data'),
      flags: checkWriteFlag(item.flag, 'item.flag', flags, atomic),
      mode: checkMode(item.mode, 'item.mode', mode),
    };
  };
}

function weigh({ path, data }: CheckedItem): number {
  return path.length + (typeof data === 'string' ? data.length : data.size);
}

function keyOf({ path }: CheckedItem): string {
  return typeof path === 'string' ? path : path.toString();
}

/** Round n holds each path's nth write, so writes to one path never run side by side. */
function inRounds(
  items: CheckedItem[],
  sink: Sink<void>,
): [CheckedItem[], barriers: number[], Sink<void>] {
  if (new Set(items.map(keyOf)).size === items.length) return [items, [], sink];
  const rounds: number[][] = [];
  const writesTo = new Map<string, number>();
  items.forEach((item, index) => {
    const round = writesTo.get(keyOf(item)) ?? 0;
    writesTo.set(keyOf(item), round + 1);
    (rounds[round] ??= []).push(index);
  });
  let start = 0;
  const barriers = rounds.slice(0, -1).map(({ length }) => (start += length));
  const places = rounds.flat();
  const reordered: Sink<void> = {
    values: [],
    fail: (index, error) => sink.fail(places[index], error),
    ended: (count) => sink.ended(count),
  };
  return [places.map((index) => items[index]), barriers, reordered];
}

function check(items: unknown, given: unknown): Batch<void> {
  const fields = checkOptions(given, 'writeBatch', OPTIONS, 'encoding');
  const options = checkBatchOptions(fields);
  const control: Omit<WriteControl, 'barriers'> = {
    mkdir: checkBoolean(fields.mkdir, 'options.mkdir', false),
    atomic: checkBoolean(fields.atomic, 'options.atomic', false),
    encoding: checkEncoding(fields.encoding, 'options.encoding') ?? 'utf8',
    flush: checkBoolean(fields.flush ?? undefined, 'options.flush', false),
    signal: options.signal,
  };
  const list = readList(items, 'items', itemChecker(fields, control.atomic), weigh);
  return {
    total: list.length,
    options,
    start(calls, whole) {
      const [ordered, barriers, sink] = inRounds(list, whole);
      return calls.writeMany(ordered, { ...control, barriers }, sink);
    },
  };
}

/** Writes many files. Items that spell the same path are applied in order. */
export async function writeBatch<
  const Options extends BufferEncoding | WriteOptions | null | undefined = NoOptions,
>(
  items: Iterable<WriteItem>,
  options?: Only<Options, WriteOptions>,
): Promise<WriteResults<Options>> {
  try {
    const batch = check(items, options);
    const results = await runBatch(batch);
    return (batch.options.settle ? results : undefined) as WriteResults<Options>;
  } catch (error) {
    throw withCallerStack(error);
  }
}

/** `writeBatch`, while the calling thread works and waits. */
export function writeBatchSync<
  const Options extends BufferEncoding | WriteOptions | null | undefined = NoOptions,
>(items: Iterable<WriteItem>, options?: Only<Options, WriteOptions>): WriteResults<Options> {
  const batch = check(items, options);
  const results = runBatchSync(batch);
  return (batch.options.settle ? results : undefined) as WriteResults<Options>;
}
