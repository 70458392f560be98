import type { BigIntStats, Mode, OpenMode, PathLike, Stats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';

export interface BatchOptions {
  /** Drops the items not yet begun, and rejects with an AbortError. */
  signal?: AbortSignal;
  /** Resolve with the shape of `Promise.allSettled`, instead of rejecting when an item fails. */
  settle?: boolean;
  /** Called as items end, possibly several at a time, and last with `done === total`. */
  onProgress?: (done: number, total: number) => void;
}

export interface ReadOptions extends BatchOptions {
  encoding?: BufferEncoding | null;
}

export type ReadEachOptions = Omit<ReadOptions, 'onProgress'>;

export interface WriteOptions extends BatchOptions {
  encoding?: BufferEncoding | null;
  mode?: Mode;
  flag?: OpenMode;
  /** Sync each file, and the names that lead to it. */
  flush?: boolean;
  /** Make missing parent directories. */
  mkdir?: boolean;
  /** Write a sibling file and rename it, so that readers see all the old bytes or all the new. */
  atomic?: boolean;
}

export interface StatOptions extends BatchOptions {
  bigint?: boolean;
  /** Default: true. */
  followSymlinks?: boolean;
  /** Default: true. False gives `undefined` for a missing path. */
  throwIfNoEntry?: boolean;
}

export type Range = (
  { path: PathLike; fd?: undefined } | { fd: number | FileHandle; path?: undefined }
) & {
  /** Default: 0. A descriptor's own position is neither used nor moved. */
  position?: number | bigint;
  /** Default: the size of `buffer`, or else the rest of the file. */
  length?: number;
  /** Where the bytes land. The result is then a view of it. */
  buffer?: NodeJS.ArrayBufferView;
};

export interface WriteItem {
  path: PathLike;
  data: string | NodeJS.ArrayBufferView;
  mode?: Mode;
  flag?: OpenMode;
}

/** Node's error for the item that failed, with that item's place in the list. */
export interface BatchError extends NodeJS.ErrnoException {
  index: number;
}

/** The options' type where none is inferred, as while TypeScript types an inline `onProgress`. */
export type NoOptions = Pick<BatchOptions, 'onProgress'>;

/** An option's type, or undefined where it was left out. */
type Option<Options, Key extends string> = Options extends object
  ? Key extends keyof Options
    ? Options[Key]
    : undefined
  : undefined;

/** These distribute, so an option known only as `boolean` gives the union of both results. */
type If<Value, Expected, Then, Else> = Value extends Expected ? Then : Else;

type Content<Options> = Options extends BufferEncoding
  ? string
  : If<Option<Options, 'encoding'>, BufferEncoding, string, Buffer>;

type Results<Options, T, Unsettled = T[]> = If<
  Option<Options, 'settle'>,
  true,
  PromiseSettledResult<T>[],
  Unsettled
>;

export type ReadResults<Options> = Results<Options, Content<Options>>;

export type WriteResults<Options> = Results<Options, undefined, void>;

export type StatResults<Options> = Results<
  Options,
  | If<Option<Options, 'bigint'>, true, BigIntStats, Stats>
  | If<Option<Options, 'throwIfNoEntry'>, false, undefined, never>
>;

export type ReadEachResult<Path, Options> =
  | { path: Path; data: Content<Options>; error?: undefined }
  | If<Option<Options, 'settle'>, true, { path: Path; data?: undefined; error: BatchError }, never>;
