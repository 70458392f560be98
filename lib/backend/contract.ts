// What the batch calls and the server need of a back end. Arguments arrive checked.
import type { BigIntStats, Stats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';

import type { Abortable } from '../support/abort.js';
import type { CallerBytes, Path } from '../support/arguments.js';
import { Buffer } from '../support/builtins.js';
import type { Job } from './job.js';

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

export function isRange<Range extends ReadRange>(item: Path | Range): item is Range {
  return typeof item !== 'string' && !Buffer.isBuffer(item);
}

export function subjectOf<Subject extends ReadRange['subject']>(
  item: Path | (ReadRange & { readonly subject: Subject }),
): Path | Subject {
  return isRange(item) ? item.subject : item;
}

export function isHandle(subject: ReadRange['subject']): subject is FileHandle {
  return typeof subject === 'object' && !Buffer.isBuffer(subject);
}

export interface ReadControl {
  readonly encoding: BufferEncoding | undefined;
  /** A longer result fails its item. */
  readonly maxBytes: number;
  readonly signal: Abortable | undefined;
}

/** The most files that a Reader is given ahead of its consumer. */
export const FILES_AHEAD = 128;

/** Reads files as they are added, in bounded memory, until it is stopped. Each result owns its memory. */
export interface Reader extends Job<Content> {
  add(paths: Path[]): void;
  /** The consumer is done with the files before this place. */
  advance(front: number): void;
}

export interface StatControl {
  readonly bigint: boolean;
  readonly follow: boolean;
  readonly throwIfNoEntry: boolean;
  readonly signal: Abortable | undefined;
}

/** Such a list is sorted by round. No item begins before all of the earlier rounds have ended. */
export interface InRound {
  round: number;
}

export interface WriteItem extends InRound {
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
}

export interface CopyItem extends InRound {
  readonly from: Path;
  readonly to: Path;
  /** A folder that other items go into stays open to its owner, and is given again after them. */
  readonly stage: 'whole' | 'toBeFilled' | 'filled';
}

export interface CopyControl {
  readonly mkdir: boolean;
  readonly preserveTimestamps: boolean;
  readonly force: boolean;
  readonly signal: Abortable | undefined;
}

export type HashItem = Path | (ReadRange & { readonly subject: Path });

export interface HashControl {
  /** Not yet known to exist. */
  readonly algorithm: string;
  readonly encoding: 'hex' | 'base64' | 'base64url' | 'buffer';
  readonly follow: boolean;
  readonly gitBlob: boolean;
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
  /** See lib/support/outline.ts. */
  readonly outline: boolean;
  readonly types: readonly EntryType[];
  readonly maxDepth: number;
  readonly gitignore: boolean;
  readonly followSymlinks: boolean;
  readonly stats: boolean;
  readonly bigint: boolean;
  readonly encoding: 'utf8' | 'buffer';
  /** The consumer may keep the walk waiting for as long as it likes. */
  readonly isPaced: boolean;
  readonly signal: Abortable | undefined;
}

export type WalkEntry = Path | { path: Path; stats: AnyStats };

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

/** Each starts a job. A signal in a control only shows that the job may be stopped. */
export interface Jobs {
  readMany(items: ReadItem[], control: ReadControl): Job<Content>;
  statMany(paths: Path[], control: StatControl): Job<AnyStats | undefined>;
  writeMany(items: WriteItem[], control: WriteControl): Job<void>;
  copyMany(items: CopyItem[], control: CopyControl): Job<void>;
  hashMany(items: HashItem[], control: HashControl): Job<Content>;
  /** It fails if the root cannot be read. */
  walk(root: Path, control: WalkControl): Job<WalkEntry>;
}

export interface Backend extends Jobs {
  readEach(control: ReadControl): Reader;
  openAsset(path: string, prefetch: Prefetch, checks?: AssetChecks): Promise<Asset>;
  readonly sync: Jobs;
}
