// The drop-in takes a call only when it understands all of its arguments. Everything here throws
// otherwise, and then the running Node gets the call: to refuse it in its own words, or to honour
// an option that we have never heard of.
import { checkEncoding, checkSignal } from '../support/arguments.js';
import type { NameEncoding } from '../backend/native/paths.js';
import {
  checkBoolean,
  checkInteger,
  checkObject,
  type Fields,
  NO_FIELDS,
} from '../support/checks.js';

const FOR_NODE = new Error('This call is passed on to Node');

export function passToNode(): never {
  throw FOR_NODE;
}

export function knownOptions(options: unknown, known: readonly string[]): Fields {
  if (options === undefined) return NO_FIELDS;
  const fields = checkObject(options, 'options');
  for (const key in fields) if (!known.includes(key)) passToNode();
  return fields;
}

export function knownOptionsOrEncoding(options: unknown, known: readonly string[]): Fields {
  return typeof options === 'string'
    ? { encoding: options }
    : knownOptions(options ?? undefined, known);
}

/** Node rejects at once for a signal that has aborted, with no trip to any thread. */
export function liveSignal({ signal }: Fields): AbortSignal | undefined {
  const checked = checkSignal(signal, 'signal');
  return checked?.aborted ? passToNode() : checked;
}

export function nameEncoding({ encoding }: Fields): NameEncoding {
  if (encoding === 'buffer') return encoding;
  const checked = checkEncoding(encoding, 'encoding');
  return checked === undefined || checked === 'utf-8' ? 'utf8' : checked;
}

/** For the calls whose option given as `undefined` is an error, not a default. */
export function strictBoolean(fields: Fields, key: string, fallback: boolean): boolean {
  return key in fields ? checkBoolean(fields[key] ?? null, key, fallback) : fallback;
}

const STAT_OPTIONS = ['bigint'];

export function wantsBigint(options: unknown): boolean {
  return checkBoolean(knownOptions(options, STAT_OPTIONS).bigint, 'bigint', false);
}

/** The three low bits that `access` and `copyFile` take. */
export function modeBits(mode: unknown): number {
  return checkInteger(mode ?? 0, 'mode', 0, 7);
}

export function truncatedLength(length: unknown = 0): number {
  return Math.max(checkInteger(length, 'len', Number.MIN_SAFE_INTEGER), 0);
}

/** Gives a function the name and length of the one that it stands in for. */
export function inPlaceOf<Original extends CallableFunction>(
  original: Original,
  ours: unknown,
): Original {
  const { name, length } = original as unknown as () => void;
  return Object.defineProperties(ours, {
    name: { value: name },
    length: { value: length },
  }) as Original;
}
