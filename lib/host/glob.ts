// What must be known of the running Node's `glob` to give its results.
import type { Stats } from 'node:fs';

import { Buffer } from '../support/builtins.js';
import { platform } from './at-load.js';
import { textOf } from './own.js';
import { isTested } from './versions.js';

/**
 * The globs that CI compares with ours, by the fingerprint of their source. Node has changed its
 * results in a patch release, so a version number says too little.
 */
const COMPARED = new Map([
  ['91806:10fbb937', { entersMatchingLinks: true }], // Node 22.22.3
  ['96676:39fdf11f', { entersMatchingLinks: true }], // Node 24.16.0
  ['109059:17282aac', { entersMatchingLinks: false }], // Node 26.10.0
]);

/** A length and a checksum. To load node:crypto for it would cost as much as Node's first glob. */
function fingerprintOf(text: string): string {
  const bytes = Buffer.from(`${text}   `); // The spaces fill the last word.
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
  let sum = 0;
  for (let at = 0; at < words.length; at++)
    sum = Math.imul(sum ^ (sum >>> 15) ^ words[at], 0x9e3779b1);
  return `${bytes.length}:${(sum >>> 0).toString(16)}`;
}

/** CI compares on Linux alone. On macOS, Node's glob ignores case. */
const running =
  isTested && platform === 'linux'
    ? COMPARED.get(
        fingerprintOf(textOf('internal/fs/glob') + textOf('internal/deps/minimatch/index')),
      )
    : undefined;

export const canModelGlob: boolean = running !== undefined;

/** Whether `**` enters a link whose name matches what follows. */
export const globEntersMatchingLinks: boolean = running?.entersMatchingLinks === true;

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
