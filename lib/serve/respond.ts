// The response for a file that was found, in one fixed order of checks.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { extname } from 'node:path';

import createError from 'http-errors';
import { contentType } from 'mime-types';

import { sendBody } from './body.js';
import { isConditional, isNotModified, preconditionFails, requestedRange } from './conditions.js';
import type { Found } from './locate.js';
import type { Site } from './options.js';

const CONTENT_HEADERS = ['Encoding', 'Language', 'Length', 'Range', 'Type'].map(
  (name) => `Content-${name}`,
);

/** Holds known extensions only, so it cannot grow without bound. */
const typesByExtension = new Map<string, string>();

function typeOf(path: string): string {
  const extension = extname(path).toLowerCase();
  const type = typesByExtension.get(extension) ?? contentType(extension);
  if (type) typesByExtension.set(extension, type);
  return type || 'application/octet-stream';
}

export function addVary(res: ServerResponse, field: string): void {
  const existing = res.getHeader('vary')?.toString();
  const fields = existing?.toLowerCase().split(/\s*,\s*/) ?? [];
  if (fields.includes('*') || fields.includes(field.toLowerCase())) return;
  res.setHeader('Vary', existing ? `${existing}, ${field}` : field);
}

function describe(
  res: ServerResponse,
  { path, asset: { stats }, encoding }: Found,
  site: Site,
): void {
  site.setHeaders?.(res, path, stats);
  if (site.acceptRanges && !res.getHeader('accept-ranges')) res.setHeader('Accept-Ranges', 'bytes');
  if (site.cacheControl && !res.getHeader('cache-control'))
    res.setHeader('Cache-Control', site.cacheControl);
  if (site.lastModified && !res.getHeader('last-modified'))
    res.setHeader('Last-Modified', stats.mtime.toUTCString());
  if (site.etag && !res.getHeader('etag')) {
    const variant = encoding ? `-${encoding}` : '';
    res.setHeader(
      'ETag',
      `W/"${stats.size.toString(16)}-${stats.mtime.getTime().toString(16)}${variant}"`,
    );
  }
  if (!res.getHeader('content-type')) res.setHeader('Content-Type', typeOf(path));
  if (site.precompressed) addVary(res, 'Accept-Encoding');
}

/** Throws an HTTP error, or returns a promise if the body is still being sent. */
export function respond(
  req: IncomingMessage,
  res: ServerResponse,
  found: Found,
  site: Site,
): Promise<void> | undefined {
  const { headers } = req;
  const { stats, content } = found.asset;
  if (res.headersSent) throw createError(500, "Can't set headers after they are sent.");
  describe(res, found, site);

  if (isConditional(headers)) {
    if (preconditionFails(headers, res)) throw createError(412);
    if (isNotModified(headers, res)) {
      for (const name of CONTENT_HEADERS) res.removeHeader(name);
      res.statusCode = 304;
      res.end();
      return undefined;
    }
  }

  const size = Math.max(Math.min(stats.size, site.end) - site.start, 0);
  const range = site.acceptRanges ? requestedRange(headers, res, size) : undefined;
  if (range === 'unsatisfiable') {
    const extent = `bytes */${size}`;
    res.setHeader('Content-Range', extent);
    throw createError(416, { headers: { 'Content-Range': extent } });
  }
  if (range) {
    res.statusCode = 206;
    res.setHeader('Content-Range', `bytes ${range.start}-${range.end}/${size}`);
  }

  const [start, end] = range ? [range.start, range.end + 1] : [0, size];
  if (found.encoding) res.setHeader('Content-Encoding', found.encoding);
  res.setHeader('Content-Length', end - start);
  if (req.method !== 'HEAD')
    return sendBody(req, res, content, site.start + start, site.start + end);
  res.end();
  return undefined;
}
