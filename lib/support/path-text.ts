import { Buffer, isAbsolute, sep } from './builtins.js';

export type Path = string | Buffer;

/** Lets node:path work on any path without loss: as text with one character for each byte. */
export function toByteText(path: Path): string {
  return Buffer.from(path).toString('latin1');
}

/** Text again where that loses nothing, since a mocked node:fs may take no other kind of path. */
export function fromByteText(text: string): Path {
  const bytes = Buffer.from(text, 'latin1');
  const decoded = bytes.toString();
  return decoded.includes('\ufffd') ? bytes : decoded;
}

/** Undefined if it has been removed. */
export function workingFolder(): string | undefined {
  try {
    return process.cwd();
  } catch {
    return undefined;
  }
}

/** What `path` meant while `origin` was the working folder. */
export function anchored(path: Path, origin: string | undefined): Path {
  if (origin === undefined || origin === workingFolder()) return path;
  const text = toByteText(path);
  return text === '' || isAbsolute(text) ? path : fromByteText(toByteText(origin + sep) + text);
}
