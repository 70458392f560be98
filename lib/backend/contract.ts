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

export interface HashControl {
  /** Not yet known to exist. */
  readonly algorithm: string;
  readonly encoding: 'hex' | 'base64' | 'base64url' | 'buffer';
  readonly signal: Abortable | undefined;
}

export type EntryType = 'file' | 'directory' | 'symlink' | 'other';

export interface WalkControl {
  /** What precedes a path from the root to make it one from the working folder. */
  readonly rootPrefix: Path;
  /** Whether results go without that. */
  readonly relative: boolean;
  /** These two have no braces left. */
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  readonly types: readonly EntryType[];
  readonly maxDepth: number;
  readonly gitignore: boolean;
  readonly followSymlinks: boolean;
  readonly stats: boolean;
  readonly bigint: boolean;
  readonly encoding: 'utf8' | 'buffer';
  /** The taker may keep the walk waiting for as long as it likes. */
  readonly isPaced: boolean;
  readonly signal: Abortable | undefined;
}

export type WalkEntry = Path | { path: Path; stats: AnyStats };

/** Neighbouring entries of a walk, and then maybe the error of something that could not be read. */
export interface Portion {
  readonly entries: WalkEntry[];
  failure: unknown;
}

/** The walk waits for its promise, if it gives one, and ends with its error. */
export type TakePortion = (portion: Portion) => Promise<void> | undefined;

export interface OpenAsset {
  /** Fills `target` as far as the file goes. Returns the count. */
  read(position: number, target: Buffer): Promise<number>;
  /** The same, into memory that is the caller's to keep. */
  piece(position: number, length: number): Promise<Buffer>;
  /**
   * Sends as much as the socket has room for, and returns the count. Undefined if that fails or
   * cannot be done. The caller may close the socket as soon as this has been called.
   */
  sendTo?(socket: number, position: number, length: number): Promise<number | undefined>;
  close(): Promise<void>;
}

/** A file's status, and the bytes of that same open file. Only a regular file has any. */
export interface Asset {
  readonly stats: Stats;
  /** All of a small file that was prefetched; otherwise the file, which the taker must close. */
  readonly content: Buffer | OpenAsset;
  /** Of a regular file, if it was asked for: the SHA-256 of those bytes, in base64url. */
  readonly digest?: string;
}

export interface AssetChecks {
  /** An absolute folder that the path is under by name. If it leads outside, it fails with ENOENT. */
  readonly root?: string;
  readonly digest?: boolean;
}

/** Has a small file read along with opening it. It may give at least so much memory for it. */
export type Prefetch = ((size: number) => Buffer | undefined) | undefined;

/**
 * These are done once every item has been given to the sink. After an abort, the reading ones are
 * done at once, and `writeMany` when the writes that had begun have ended.
 */
export interface BatchCalls<Done> {
  readMany(items: ReadItem[], control: ReadControl, sink: Sink<Content>): Done;
  statMany(paths: Path[], control: StatControl, sink: Sink<AnyStats | undefined>): Done;
  writeMany(items: WriteItem[], control: WriteControl, sink: Sink<void>): Done;
  hashMany(paths: Path[], control: HashControl, sink: Sink<Content>): Done;
}

export interface Calls<Done> extends BatchCalls<Done> {
  /** It fails if the root cannot be read. After an abort, it is done at once. */
  walk(root: Path, control: WalkControl, take: TakePortion): Done;
}

export interface Backend extends Calls<Promise<void>> {
  openAsset(path: string, prefetch: Prefetch, checks?: AssetChecks): Promise<Asset>;
  readonly sync: Calls<void>;
}
