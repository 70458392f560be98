// Conditional requests and ranges, judged against the headers that the response has so far.
import type { IncomingHttpHeaders, ServerResponse } from 'node:http';

import fresh from 'fresh';
import parseRange from 'range-parser';

function header(res: ServerResponse, name: 'etag' | 'last-modified'): string | undefined {
  return res.getHeader(name)?.toString();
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

export function preconditionFails(headers: IncomingHttpHeaders, res: ServerResponse): boolean {
  const wanted = headers['if-match'];
  if (wanted) {
    const etag = header(res, 'etag');
    if (!etag) return true;
    const matches = (tag: string): boolean =>
      tag === etag || tag === `W/${etag}` || `W/${tag}` === etag;
    return wanted !== '*' && !wanted.split(',').some((tag) => matches(tag.trim()));
  }
  const since = dateOf(headers['if-unmodified-since']);
  return !Number.isNaN(since) && !(dateOf(header(res, 'last-modified')) <= since);
}

export function isNotModified(headers: IncomingHttpHeaders, res: ServerResponse): boolean {
  const { statusCode } = res;
  const cacheable = (statusCode >= 200 && statusCode < 300) || statusCode === 304;
  return (
    cacheable &&
    fresh(headers, { etag: header(res, 'etag'), 'last-modified': header(res, 'last-modified') })
  );
}

function rangeStillApplies(ifRange: string | undefined, res: ServerResponse): boolean {
  if (!ifRange) return true;
  if (!ifRange.includes('"')) return dateOf(header(res, 'last-modified')) <= dateOf(ifRange);
  const etag = header(res, 'etag');
  return Boolean(etag && ifRange.includes(etag));
}

/** Undefined for the whole file, which also answers a malformed range, or several. */
export function requestedRange(
  headers: IncomingHttpHeaders,
  res: ServerResponse,
  size: number,
): parseRange.Range | 'unsatisfiable' | undefined {
  const { range } = headers;
  if (range === undefined || !/^ *bytes=/.test(range)) return undefined;
  if (!rangeStillApplies(headers['if-range']?.toString(), res)) return undefined;
  const ranges = parseRange(size, range, { combine: true });
  if (ranges === -1) return 'unsatisfiable';
  return ranges !== -2 && ranges.length === 1 ? ranges[0] : undefined;
}
