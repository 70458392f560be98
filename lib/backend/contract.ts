// What the batch calls and the server need of a back end. Arguments arrive checked.
import type { BigIntStats, Stats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';

import type { Abortable } from '../support/abort.js';
import type { CallerBytes, Path } from '../support/arguments.js';
import { Buffer } from '../support/builtins.js';
import type { Sink } from './outcomes.js';

export const TO_THE_END = -1;
/** The most that is prefetched of an asset, or read of it at a time. */
export const CHUNK_BYTES: number = 256 * 1024;

export type AnyStats = Stats | BigIntStats;
export type Content = Buffer | string;

export interface ReadRange {
  /** A handle stands for itself only where it cannot be kept open around its number. */
  readonly subject: Path | number | FileHandle;
  readonly position: number;
  readonly length: number;
  readonly into: CallerBytes | undefined;
}

export type ReadItem = Path | ReadRange;

export function isRange(item: ReadItem): item is ReadRange {
  return typeof item !== 'string' && !Buffer.isBuffer(item);
}

export function isHandle(subject: ReadRange['subject']): subject is FileHandle {
  return typeof subject === 'object' && !Buffer.isBuffer(subject);
}

export interface ReadControl {
  readonly encoding: BufferEncoding | undefined;
  readonly signal: Abortable | undefined;
  /**
   * For results that are handed on while others are still being read. Each then owns its memory,
   * and this is awaited before that of a large one is allocated.
   */
  readonly admit?: (index: number, size: number) => Promise<void>;
}

export interface StatControl {
  readonly bigint: boolean;
  readonly follow: boolean;
  readonly throwIfNoEntry: boolean;
  readonly signal: Abortable | undefined;
}

export interface WriteItem {
  readonly path: Path;
  readonly data: string | CallerBytes;
  readonly flags: number;
  readonly mode: number;
}

export interface WriteControl {
  readonly encoding: BufferEncoding;
  /** Sync each file, and the names that lead to it. */
  readonly flush: boolean;
  readonly atomic: boolean;
  readonly mkdir: boolean;
  readonly signal: Abortable | undefined;
  /** The items, in rising order, that must not begin before all earlier ones have ended. */
  readonly barriers: readonly number[];
}

export interface OpenAsset {
  /** Fills `target` as far as the file goes. Returns the count. */
  read(position: number, target: Buffer): Promise<number>;
  close(): Promise<void>;
}

/** A file's status, and the bytes of that same open file. Only a regular file has any. */
export interface Asset {
  readonly stats: Stats;
  /** All of a small file that was prefetched; otherwise the file, which the taker must close. */
  readonly content: Buffer | OpenAsset;
}

/** Has a small file read along with opening it, and gives at least so much memory for it. */
export type Prefetch = ((size: number) => Buffer) | undefined;

export interface Backend {
  // These resolve once every item has been given to the sink. After an abort, the reading ones
  // resolve at once, and `writeMany` when the writes that had begun have ended.
  readMany(items: ReadItem[], control: ReadControl, sink: Sink<Content>): Promise<void>;
  statMany(paths: Path[], control: StatControl, sink: Sink<AnyStats | undefined>): Promise<void>;
  writeMany(items: WriteItem[], control: WriteControl, sink: Sink<void>): Promise<void>;

  openAsset(path: string, prefetch: Prefetch): Promise<Asset>;
}
