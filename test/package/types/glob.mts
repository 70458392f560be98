// Checked by the compiler, never run.
import fs from 'node:fs';

import {
  convertPathToPattern,
  escapePath,
  type FileSystemAdapter,
  glob,
  type GlobOptions,
  globSync,
  isDynamicPattern,
} from 'batchfs/glob';

const adapter: FileSystemAdapter = { readdir: fs.readdir };
const options: GlobOptions = { cwd: new URL('file:///'), ignore: ['a'] as const, fs: adapter };

(await glob('*', options)) satisfies string[];
(await glob({ patterns: '*', deep: 1 })) satisfies string[];
globSync(['*', '!a'] as const, { fs, signal: undefined }) satisfies string[];
convertPathToPattern(escapePath('a')) satisfies string;
isDynamicPattern('a', { caseSensitiveMatch: false }) satisfies boolean;

// @ts-expect-error: misspelt
await glob('*', { onlyfiles: false });
// @ts-expect-error: the patterns are given twice
globSync('*', { patterns: '*' });
// @ts-expect-error: not a pattern
globSync([/a/]);
