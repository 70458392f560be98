// What `batchfs serve` answers.
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';

import { statusOf } from '../../serve/decision/errors.js';
import { errorPage } from '../../serve/decision/pages.js';
import serveStatic from '../../serve/index.js';
import { ignore } from '../../support/errors.js';

const WHOLE_PAGE = { acceptRanges: false, cacheControl: false, etag: false, lastModified: false };

/** True for a preflight, which this answers. */
function allowAnyOrigin({ method, headers }: IncomingMessage, res: ServerResponse): boolean {
  res.setHeader('Access-Control-Allow-Origin', '*');
  res.setHeader('Access-Control-Expose-Headers', '*');
  if (method !== 'OPTIONS') return false;
  res.setHeader('Access-Control-Allow-Methods', 'GET, HEAD');
  res.setHeader('Access-Control-Allow-Headers', headers['access-control-request-headers'] ?? '*');
  res.writeHead(204).end();
  return true;
}

/** Node's parser has refused any URL with a character that could steer a terminal. */
function logWhenOver({ method, url }: IncomingMessage, res: ServerResponse): void {
  const started = performance.now();
  res.once('close', () => {
    const outcome = res.writableFinished ? res.statusCode : 'aborted';
    console.log(`${method} ${url} ${outcome} ${(performance.now() - started).toFixed(1)} ms`);
  });
}

export function siteListener(
  root: string,
  options: serveStatic.ServeStaticOptions,
  { cors, log }: { cors?: boolean; log?: boolean },
): RequestListener {
  const serve = serveStatic(root, { ...options, extensions: ['html'], fallthrough: false });

  async function fail(req: IncomingMessage, res: ServerResponse, error: unknown): Promise<void> {
    const status = (res.statusCode = statusOf(error));
    if (status === 404)
      await serveStatic.sendFile(req, res, '404.html', { root, ...WHOLE_PAGE }).catch(ignore);
    if (!res.headersSent) res.end(errorPage(res, status, res.getHeaderNames()));
  }

  return (req, res) => {
    if (log) logWhenOver(req, res);
    if (!(cors && allowAnyOrigin(req, res))) serve(req, res, (error) => void fail(req, res, error));
  };
}
