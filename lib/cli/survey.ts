// Finds the files that `batchfs bench` will time.
import { isUtf8 } from 'node:buffer';

import { walkEach } from '../index.js';

export type FilePath = string | Buffer;

export interface Survey {
  /** Each small enough to hold in memory twice. */
  readonly groups: FilePath[][];
  /** Files and folders that could not be examined. */
  readonly unreadable: number;
}

const GROUP_BYTES = 256 * 1024 * 1024;
const GROUP_FILES = 20_000;

/** Regular files only: links are not followed, and reading a FIFO or a device may never end. */
export async function survey(root: string, onProgress: (files: number) => void): Promise<Survey> {
  const groups: FilePath[][] = [];
  let group: FilePath[] = [];
  let [files, groupBytes, unreadable] = [0, 0, 0];
  const options = { stats: true, encoding: 'buffer', onError: () => void unreadable++ } as const;
  for await (const { path, stats } of walkEach(root, options)) {
    if (
      groups.length === 0 ||
      group.length === GROUP_FILES ||
      groupBytes + stats.size > GROUP_BYTES
    ) {
      groups.push((group = []));
      groupBytes = 0;
    }
    group.push(isUtf8(path) ? path.toString() : path);
    groupBytes += stats.size;
    if (++files % 1000 === 0) onProgress(files);
  }
  return { groups, unreadable };
}
