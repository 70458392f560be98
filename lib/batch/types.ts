import type { BigIntStats, Mode, OpenMode, PathLike, Stats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';

export interface BatchOptions {
  /** Drops the items not yet begun, and rejects with an AbortError. */
  signal?: AbortSignal | undefined;
  /** Resolve with the shape of `Promise.allSettled`, instead of rejecting when an item fails. */
  settle?: boolean | undefined;
  /** Called as items end, possibly several at a time, and last with `done === total`. */
  onProgress?: ((done: number, total: number) => void) | undefined;
  /** The folder from which relative paths start. */
  cwd?: PathLike | undefined;
}

export interface ReadOptions extends BatchOptions {
  encoding?: BufferEncoding | null | undefined;
  /** A longer file fails its item with ERR_FS_FILE_TOO_LARGE, and is not held in memory. */
  maxBytes?: number | undefined;
}

export type ReadEachOptions = Omit<ReadOptions, 'onProgress'>;

export interface WriteOptions extends BatchOptions {
  encoding?: BufferEncoding | null | undefined;
  mode?: Mode | undefined;
  flag?: OpenMode | undefined;
  /** Sync each file, and the names that lead to it. */
  flush?: boolean | undefined;
  /** Make missing parent directories. */
  mkdir?: boolean | undefined;
  /** Write a sibling file and rename it, so that readers see all the old bytes or all the new. */
  atomic?: boolean | undefined;
}

export interface CopyOptions extends BatchOptions {
  /** Make missing parent directories. */
  mkdir?: boolean | undefined;
  /** Keep the times of files and links. */
  preserveTimestamps?: boolean | undefined;
  /** Replace a file or a link at `to`. Default: true. */
  force?: boolean | undefined;
}

export interface StatOptions extends BatchOptions {
  bigint?: boolean | undefined;
  /** Default: true. */
  followSymlinks?: boolean | undefined;
  /** Default: true. False gives `undefined` for a missing path. */
  throwIfNoEntry?: boolean | undefined;
}

export interface HashOptions extends BatchOptions {
  /** Any name that `crypto.createHash` takes. Default: 'sha256', or 'sha1' with `gitBlob`. */
  algorithm?: string | undefined;
  /** Default: 'hex'. */
  encoding?: 'hex' | 'base64' | 'base64url' | 'buffer' | undefined;
  /** Default: true. False hashes a link's text. */
  followSymlinks?: boolean | undefined;
  /** Hash as `git hash-object --no-filters` does. */
  gitBlob?: boolean | undefined;
}

export interface WalkOptions {
  /** Only entries whose path from the root matches are given. Default: all. */
  include?: string | readonly string[] | undefined;
  /** What matches is not given, and a folder that matches is not entered. */
  exclude?: string | readonly string[] | undefined;
  /** Leave out `.git`, and what git ignores. */
  gitignore?: boolean | undefined;
  /** Default: files. */
  types?: readonly ('file' | 'directory' | 'symlink' | 'other')[] | undefined;
  /** 1 is the root's own entries. */
  maxDepth?: number | undefined;
  /** A link counts as what it leads to. A loop is not entered twice. */
  followSymlinks?: boolean | undefined;
  /** Give `{ path, stats }`. */
  stats?: boolean | undefined;
  bigint?: boolean | undefined;
  /** Give paths from the root, rather than joined to it. */
  relative?: boolean | undefined;
  /** 'buffer' keeps names that are not UTF-8. */
  encoding?: 'utf8' | 'utf-8' | 'buffer' | undefined;
  /** Called for what cannot be read, and the walk goes on. Without it, the call fails. */
  onError?: ((error: NodeJS.ErrnoException) => void) | undefined;
  signal?: AbortSignal | undefined;
}

/** A path, or an entry that `walk` gives with its stats. */
export type PathItem = PathLike | { path: PathLike; stats?: unknown; fd?: undefined };
export type PathOf<Item> = Item extends { path: infer Path } ? Path : Item;
export type HashItem = PathItem | ({ path: PathLike } & Pick<Range, 'position' | 'length'>);

export interface CopyItem {
  from: PathLike;
  to: PathLike;
}

export type Range = (
  { path: PathLike; fd?: undefined } | { fd: number | FileHandle; path?: undefined }
) & {
  /** Default: 0. A descriptor's own position is neither used nor moved. */
  position?: number | bigint | undefined;
  /** Default: the size of `buffer`, or else the rest of the file. */
  length?: number | undefined;
  /** Where the bytes land. The result is then a view of it. */
  buffer?: NodeJS.ArrayBufferView | undefined;
};

export interface WriteItem {
  path: PathLike;
  data: string | NodeJS.ArrayBufferView;
  mode?: Mode | undefined;
  flag?: OpenMode | undefined;
}

/** Node's error for the item that failed, with that item's place in the list. */
export interface BatchError extends NodeJS.ErrnoException {
  index: number;
}

/** The options' type where none is inferred, as while TypeScript types an inline `onProgress`. */
export type NoOptions = Pick<BatchOptions, 'onProgress'>;

/** Options as they were given. A literal with a key that `Known` lacks does not compile. */
export type Only<Options, Known> = [Exclude<keyof Options, keyof Known>] extends [never]
  ? Options
  : Pick<Options, keyof Options & keyof Known>;

/** A lone string is no list. The empty tuple has an array literal inferred as a tuple. */
export type List<Item> = (Iterable<Item> & object) | [];

/** That of `readFile`, which newer declarations of Node know to have an ArrayBuffer. */
type Bytes = ReturnType<typeof Buffer.alloc>;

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
  : If<Option<Options, 'encoding'>, BufferEncoding, string, Bytes>;

type TextOrBytes<Options> = If<Option<Options, 'encoding'>, 'buffer', Bytes, string>;

type StatsFor<Options> = If<Option<Options, 'bigint'>, true, BigIntStats, Stats>;

/** One `T` for each item: a tuple for a tuple. */
type Each<Items, T> = Items extends readonly [unknown, ...unknown[]]
  ? { -readonly [Index in keyof Items]: T }
  : T[];

type Results<Options, Items, T, Unsettled = Each<Items, T>> = If<
  Option<Options, 'settle'>,
  true,
  Each<Items, PromiseSettledResult<T>>,
  Unsettled
>;

export type ReadResults<Options, Items> = Results<Options, Items, Content<Options>>;

export type WriteResults<Options> = Results<Options, unknown, undefined, void>;

export type StatResults<Options, Paths> = Results<
  Options,
  Paths,
  StatsFor<Options> | If<Option<Options, 'throwIfNoEntry'>, false, undefined, never>
>;

export type HashResults<Options, Paths> = Results<Options, Paths, TextOrBytes<Options>>;

export type ReadEachResult<Path, Options> =
  | { path: Path; data: Content<Options>; error?: undefined }
  | If<Option<Options, 'settle'>, true, { path: Path; data?: undefined; error: BatchError }, never>;

/** As `NoOptions`, for an inline `onError`. */
export type NoWalkOptions = Pick<WalkOptions, 'onError'>;

export type WalkResult<Options> = If<
  Option<Options, 'stats'>,
  true,
  { path: TextOrBytes<Options>; stats: StatsFor<Options> },
  TextOrBytes<Options>
>;
