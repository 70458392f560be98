// What the batch calls and the server need of a back end. Arguments arrive checked.
import type { BigIntStats, Stats } from 'node:fs';

import type { CallerBytes, Path } from '../support/arguments.js';
import type { Sink } from './outcomes.js';

export const TO_THE_END = -1;

export interface ReadRange {
  readonly subject: Path | number;
  readonly position: number;
  readonly length: number;
  readonly into: CallerBytes | undefined;
}

export type ReadItem = Path | ReadRange;

export function isRange(item: ReadItem): item is ReadRange {
  return typeof item !== 'string' && !Buffer.isBuffer(item);
}

export interface ReadControl {
  readonly encoding?: BufferEncoding;
  readonly signal?: AbortSignal;
  /** Awaited before the memory for a large file is allocated. */
  readonly admit?: (size: number) => Promise<void>;
}

export interface WriteItem {
  readonly path: Path;
  readonly data: string | CallerBytes;
  readonly encoding: BufferEncoding;
  readonly flags: number;
  readonly mode: number;
  readonly flush: boolean;
}

export interface StatControl {
  readonly bigint: boolean;
  readonly follow: boolean;
  readonly throwIfNoEntry: boolean;
  readonly signal: AbortSignal | undefined;
}

export interface OpenFile {
  write(data: string | CallerBytes, encoding: BufferEncoding): Promise<void>;
  sync(): Promise<void>;
  close(): Promise<void>;
}

export interface OpenAsset {
  /** Fills `target`, which user code must not hold, as far as the file goes. Returns the count. */
  read(position: number, target: Buffer): Promise<number>;
  close(): Promise<void>;
}

/** A file's status, and the bytes of that same open file. Only a regular file has any. */
export interface Asset {
  readonly stats: Stats;
  /** All of a small file that was prefetched; otherwise the file, which the taker must close. */
  readonly content: Buffer | OpenAsset;
}

export interface Backend {
  readonly name: 'native' | 'node';

  // These resolve once every item has been given to the sink. After an abort, the reading ones
  // resolve at once, and `writeMany` when the writes that had begun have ended.
  readMany(items: ReadItem[], control: ReadControl, sink: Sink<Buffer | string>): Promise<void>;
  statMany(paths: Path[], control: StatControl, sink: Sink<AnyStats | undefined>): Promise<void>;
  writeMany(items: WriteItem[], signal: AbortSignal | undefined, sink: Sink<void>): Promise<void>;

  read(path: Path, control: ReadControl): Promise<Buffer | string>;
  openAsset(path: string, prefetch: boolean): Promise<Asset>;

  // The steps of `mkdir` and `atomic`, which are written once for both back ends.
  open(path: Path, flags: number, mode: number): Promise<OpenFile>;
  lstat(path: Path): Promise<Stats>;
  readlink(path: Path): Promise<Buffer>;
  mkdirAll(path: Path): Promise<unknown>;
  chmod(path: Path, mode: number): Promise<void>;
  chown(path: Path, uid: number, gid: number): Promise<void>;
  link(existing: Path, path: Path): Promise<void>;
  rename(from: Path, to: Path): Promise<void>;
  unlink(path: Path): Promise<void>;
}

export type AnyStats = Stats | BigIntStats;
