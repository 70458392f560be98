import { Buffer } from 'node:buffer';
import { basename } from 'node:path';

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

/** As RFC 8187 has it. Through UTF-8 first, since a lone surrogate cannot be encoded. */
function extendedValue(name: string): string {
  const escape = (char: string): string => `%${char.charCodeAt(0).toString(16).toUpperCase()}`;
  return `UTF-8''${encodeURIComponent(Buffer.from(name).toString()).replace(/['()*]/g, escape)}`;
}

/** A `Content-Disposition` in which any name stays text (RFC 6266). */
export function attachment(path: string): string {
  const name = basename(path);
  const ascii = name.replace(/[^ -~]/g, '?');
  const plain = `attachment; filename=${TOKEN.test(ascii) ? ascii : `"${ascii.replace(/["\\]/g, '\\$&')}"`}`;
  // Some browsers decode escapes in the plain name.
  return ascii === name && !/%[\da-f]{2}/i.test(name)
    ? plain
    : `${plain}; filename*=${extendedValue(name)}`;
}
