// What must be known of the running Node's `glob` to give its results.
import type { Stats } from 'node:fs';

import { textOf } from './own.js';
import { hasSettledGlob } from './versions.js';

/** On macOS, it ignores case. */
export const canModelGlob: boolean = hasSettledGlob && process.platform === 'linux';

/** Whether `**` enters a link whose name matches what follows. A probe would have to make a link. */
export const globEntersMatchingLinks: boolean = textOf('internal/fs/glob').includes(
  'isSymbolicLink()) && !fromSymlink',
);

export type DirentOfStats = (name: string, stats: Stats, parent: string) => unknown;

let Class: (new (name: string, stats: Stats, parent: string) => unknown) | undefined;

/** An entry that it looks up is of a class that Node does not export, so we ask it for one. */
export async function learnDirentOfStats(
  glob: (pattern: string, options: object) => Promise<unknown>,
): Promise<DirentOfStats> {
  const sample = async (): Promise<object> =>
    ((await glob('/', { withFileTypes: true, cwd: '/' })) as object[])[0];
  const Known = (Class ??= (await sample()).constructor as NonNullable<typeof Class>);
  return (name, stats, parent) => new Known(name, stats, parent);
}
