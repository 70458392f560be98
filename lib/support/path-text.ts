import { Buffer, isAbsolute, join, sep } from './builtins.js';

export type Path = string | Buffer;

const BEYOND_ASCII = /[\x80-\uffff]/;

/** Lets node:path work on any path without loss: as text with one character for each byte. */
export function toByteText(path: Path): string {
  const isSame = typeof path === 'string' && !BEYOND_ASCII.test(path);
  return isSame ? path : Buffer.from(path).toString('latin1');
}

/** Bytes that are not UTF-8 become replacement characters. */
export function decodeByteText(text: string): string {
  return BEYOND_ASCII.test(text) ? Buffer.from(text, 'latin1').toString() : text;
}

/** Text again where that loses nothing, since a mocked node:fs may take no other kind of path. */
export function fromByteText(text: string): Path {
  const decoded = decodeByteText(text);
  return decoded.includes('\ufffd') ? Buffer.from(text, 'latin1') : decoded;
}

export function isRelative(path: Path): boolean {
  return path.length > 0 && !isAbsolute(typeof path === 'string' ? path : toByteText(path));
}

/** What `path` means while `origin` is the working folder. Its `..` stay, for the system to resolve. */
export function anchored(path: Path, origin: Path | undefined): Path {
  if (origin === undefined || !isRelative(path)) return path;
  const separator = String(origin).endsWith(sep) ? '' : sep;
  if (typeof path === 'string' && typeof origin === 'string') return origin + separator + path;
  return Buffer.concat([origin, separator, path].map((part) => Buffer.from(part)));
}

/** Has an error name a path as it was before it was anchored. */
export function unanchor(error: unknown, key: 'path' | 'dest', origin: Path): void {
  const failure = error as NodeJS.ErrnoException & { dest?: string };
  const [named, prefix] = [failure[key], String(anchored('_', origin)).slice(0, -1)];
  if (typeof named !== 'string' || !named.startsWith(prefix)) return;
  const given = (failure[key] = named.slice(prefix.length));
  failure.message = failure.message.replace(`'${named}'`, () => `'${given}'`);
}

/** What `join` puts before a name in this folder. A name from a listing has nothing to normalise. */
export function prefixOf(folder: string): string {
  return join(folder, '_').slice(0, -1);
}
