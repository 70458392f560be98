import type { Fields } from './checks.js';

/** So that keys which a program makes up as it goes cannot fill the memory, or the log. */
const MOST_WARNINGS = 100;
const warned = new Set<string>();

/** One warning for each key and call. An error would break programs that have always passed one. */
export function warnOfUnknown(options: Fields, call: string, known: readonly string[]): Fields {
  for (const key of Object.keys(options)) {
    if (known.includes(key)) continue;
    const message = `${call} has no option "${key}", and ignores it. Its options are ${known.join(', ')}.`;
    if (warned.has(message) || warned.size === MOST_WARNINGS) continue;
    warned.add(message);
    process.emitWarning(message, { code: 'BATCHFS_UNKNOWN_OPTION' });
  }
  return options;
}
