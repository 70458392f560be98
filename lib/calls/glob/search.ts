// Goes through the folders of a `glob` in Node's order, and reads many of them in one batch.
import type { Stats } from 'node:fs';

import type { Result } from '../../area/result.js';
import { runBatch } from '../../backend/native/batch.js';
import { decodeListing, type Listing } from '../../backend/native/decode.js';
import { request } from '../../backend/native/request.js';
import { getSystemErrorName } from '../../support/builtins.js';
import { ignore } from '../../support/errors.js';
import { ask } from '../../support/reply.js';
import type { Folder, Style } from './folder.js';

/** As in Node, what cannot be read is not there. */
const isExcused = (errno: number | undefined): boolean =>
  errno !== undefined && getSystemErrorName(errno) !== 'ENOMEM';

/** A single request comes back sooner than a batch of one. */
async function readAll<T>(
  name: string,
  args: number[],
  paths: string[],
  decode?: (row: Result, index: number) => T,
): Promise<(T | undefined)[]> {
  const [values, errors]: [T[], unknown[]] = [new Array<T>(paths.length), []];
  const fail = (_: unknown, error: unknown): void => void errors.push(error);
  if (paths.length === 1) {
    const extras = { decode: decode && ((row: Result) => decode(row, 0)) };
    try {
      values[0] = await ask((reply) => request(reply, name, paths[0], args, extras));
    } catch (error) {
      if (!isExcused((error as NodeJS.ErrnoException).errno)) throw error;
    }
  } else {
    const plan = { name, args, paths, decode, signal: undefined, excuses: isExcused };
    await runBatch(plan, { values, fail, ended: ignore });
  }
  if (errors.length > 0) throw errors[0];
  return values;
}

export function lstatAll(paths: string[]): Promise<(Stats | undefined)[]> {
  return readAll('stat', [0, 0], paths);
}

export class Search {
  /** The next is the last. */
  private readonly stack: Folder[];
  private unreadBelow = 0;

  constructor(
    top: Folder,
    private readonly style: Style,
  ) {
    this.stack = [top];
  }

  get isDone(): boolean {
    return this.stack.length === 0;
  }

  /** The results of the next folder. Undefined if it has not been read. */
  take(): unknown[] | undefined {
    const contents = this.stack.at(-1)?.contents;
    if (contents === undefined) return undefined;
    this.stack.pop();
    for (const folder of contents.below) this.stack.push(folder);
    return contents.results;
  }

  /** Reads the next folder, and of those that follow it so many in all, level by level. */
  async readAhead(most: number): Promise<void> {
    this.unreadBelow = Math.max(Math.min(this.unreadBelow, this.stack.length - most), 0);
    const unread = (folders: Folder[]): Folder[] =>
      folders.slice(-most).filter(({ contents }) => !contents);
    for (let level = unread(this.stack); level.length > 0;) {
      await this.read(level);
      most -= level.length;
      level = most > 0 ? unread(level.flatMap(({ contents }) => contents?.below ?? [])) : [];
    }
  }

  /** Has all that was read ahead be read again. */
  forget(): void {
    for (const folder of this.stack.slice(this.unreadBelow)) folder.contents = undefined;
    this.unreadBelow = this.stack.length;
  }

  private async read(folders: Folder[]): Promise<void> {
    const paths = folders.flatMap(({ fullPrefix, namesToLookUp }) =>
      namesToLookUp.map((name) => fullPrefix + name),
    );
    const statuses = paths.length > 0 ? await lstatAll(paths) : [];
    const found = new Map(paths.map((path, index) => [path, statuses[index]]));
    const examine = (folder: Folder, listing?: Listing<string>): void => {
      folder.contents = folder.examine(
        listing,
        (name) => found.get(folder.fullPrefix + name),
        this.style,
      );
    };
    const listed = folders.filter(({ needsListing }) => needsListing);
    await readAll(
      'list',
      [],
      listed.map(({ fullPath }) => fullPath),
      (row, index) => examine(listed[index], decodeListing(row, 'utf8') as Listing<string>),
    );
    for (const folder of folders) if (!folder.contents) examine(folder);
  }
}
