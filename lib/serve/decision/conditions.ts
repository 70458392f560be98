// Conditional requests and ranges, judged against the headers that the response has so far.
import type { IncomingHttpHeaders } from 'node:http';

import fresh from 'fresh';
import parseRange from 'range-parser';

import type { Head } from './exchange.js';

function header(head: Head, name: 'etag' | 'last-modified'): string | undefined {
  return head.getHeader(name)?.toString();
}

function dateOf(text: string | undefined): number {
  return text ? Date.parse(text) : NaN;
}

export function isConditional(headers: IncomingHttpHeaders): boolean {
  return Boolean(
    headers['if-none-match'] ||
    headers['if-modified-since'] ||
    headers['if-match'] ||
    headers['if-unmodified-since'],
  );
}

export function preconditionFails(headers: IncomingHttpHeaders, head: Head): boolean {
  const wanted = headers['if-match'];
  if (wanted) {
    const etag = header(head, 'etag');
    if (!etag) return true;
    const matches = (tag: string): boolean =>
      tag === etag || tag === `W/${etag}` || `W/${tag}` === etag;
    return wanted !== '*' && !wanted.split(',').some((tag) => matches(tag.trim()));
  }
  const since = dateOf(headers['if-unmodified-since']);
  return !Number.isNaN(since) && !(dateOf(header(head, 'last-modified')) <= since);
}

export function isNotModified(headers: IncomingHttpHeaders, head: Head): boolean {
  return fresh(headers, {
    etag: header(head, 'etag'),
    'last-modified': header(head, 'last-modified'),
  });
}

function rangeStillApplies(ifRange: string | undefined, head: Head): boolean {
  if (!ifRange) return true;
  if (!ifRange.includes('"')) return dateOf(header(head, 'last-modified')) <= dateOf(ifRange);
  const etag = header(head, 'etag');
  return Boolean(etag && ifRange.includes(etag));
}

/** Undefined for the whole file, which also answers a malformed range, or several. */
export function requestedRange(
  headers: IncomingHttpHeaders,
  head: Head,
  size: number,
): parseRange.Range | 'unsatisfiable' | undefined {
  const { range } = headers;
  if (range === undefined || !/^ *bytes=/.test(range)) return undefined;
  if (!rangeStillApplies(headers['if-range']?.toString(), head)) return undefined;
  const ranges = parseRange(size, range, { combine: true });
  if (ranges === -1) return 'unsatisfiable';
  return ranges !== -2 && ranges.length === 1 ? ranges[0] : undefined;
}
