// Finds the files that `batchfs bench` will time.
import { isUtf8 } from 'node:buffer';
import { readdirSync, statSync } from 'node:fs';

export type FilePath = string | Buffer;

export interface Survey {
  /** Each small enough to hold in memory twice. */
  readonly groups: FilePath[][];
  /** Files and folders that could not be examined. */
  readonly unreadable: number;
}

const GROUP_BYTES = 256 * 1024 * 1024;
const GROUP_FILES = 20_000;
const SEPARATOR = Buffer.from('/');

/** Regular files only: links are not followed, and reading a FIFO or a device may never end. */
export function survey(root: string, onProgress: (files: number) => void): Survey {
  const groups: FilePath[][] = [];
  let group: FilePath[] = [];
  let [files, groupBytes, unreadable] = [0, 0, 0];

  const add = (path: Buffer): void => {
    const { size } = statSync(path);
    if (groups.length === 0 || group.length === GROUP_FILES || groupBytes + size > GROUP_BYTES) {
      groups.push((group = []));
      groupBytes = 0;
    }
    group.push(isUtf8(path) ? path.toString() : path);
    groupBytes += size;
    if (++files % 1000 === 0) onProgress(files);
  };
  const attempt = (step: (path: Buffer) => void, path: Buffer): void => {
    try {
      step(path);
    } catch {
      unreadable++;
    }
  };
  const visit = (folder: Buffer): void => {
    for (const entry of readdirSync(folder, { withFileTypes: true, encoding: 'buffer' })) {
      const path = Buffer.concat([folder, SEPARATOR, entry.name]);
      if (entry.isDirectory()) attempt(visit, path);
      else if (entry.isFile()) attempt(add, path);
    }
  };
  attempt(visit, Buffer.from(root));
  return { groups, unreadable };
}
