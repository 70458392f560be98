import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';

import { isHttpError } from 'http-errors';

import type { Prefetch } from '../backend/contract.js';
import { cutOff } from './body.js';
import { memoryFor } from './chunks.js';
import { isConditional } from './conditions.js';
import { discard, firstFile, FOLDER, type Found, locate } from './locate.js';
import { isPageRequest, preferCompressed } from './negotiate.js';
import { resolveSite, type ServeStaticOptions, type Site } from './options.js';
import { sendError, sendRedirect } from './pages.js';
import { addVary, respond } from './respond.js';
import { folderLocation, type Target, targetOf } from './target.js';

type Next = (error?: unknown) => void;

export type RequestHandler<Response = ServerResponse> = (
  req: IncomingMessage | Http2ServerRequest,
  res: Response | Http2ServerResponse,
  next?: Next,
) => void;

function statusOf(error: unknown): number {
  return isHttpError(error) ? error.status : 500;
}

async function locateOrSinglePage(
  req: IncomingMessage,
  res: ServerResponse,
  target: Target,
  site: Site,
  prefetch: Prefetch,
): Promise<Found | typeof FOLDER> {
  try {
    return await locate(target, site, prefetch);
  } catch (error) {
    if (statusOf(error) !== 404 || res.headersSent) throw error;
    addVary(res, 'Accept');
    if (!isPageRequest(req, target.path)) throw error;
    return await firstFile(site.singlePage, prefetch);
  }
}

async function serve(
  req: IncomingMessage,
  res: ServerResponse,
  site: Site,
  next: Next | undefined,
): Promise<void> {
  let found: Found | undefined;
  try {
    const target = targetOf(req, site);
    // Reading along with the open saves a trip, unless the answer is likely to have no body.
    const prefetch =
      req.method === 'GET' && !isConditional(req.headers) ? memoryFor(req, res) : undefined;
    const located = await (site.singlePage.length > 0
      ? locateOrSinglePage(req, res, target, site, prefetch)
      : locate(target, site, prefetch));
    if (located === FOLDER) return sendRedirect(res, folderLocation(req));

    found = located;
    if (site.precompressed) found = await preferCompressed(req, found, prefetch);
    const sending = respond(req, res, found, site);
    if (sending) await sending;
  } catch (error) {
    const status = statusOf(error);
    if (!next && res.headersSent) cutOff(req, res);
    else if (!next) sendError(res, status);
    else if (site.fallthrough && !found && status < 500) next();
    else next(error);
  } finally {
    if (found) discard(found.asset);
  }
}

/** Serves the files under `root`, as the serve-static package does. */
export function serveStatic<Response extends ServerResponse | Http2ServerResponse = ServerResponse>(
  root: string,
  options?: ServeStaticOptions<Response>,
): RequestHandler<Response> {
  const site = resolveSite(root, options);
  return function serveStatic(req, res, next) {
    if (req.method === 'GET' || req.method === 'HEAD') {
      // HTTP/2's compatibility classes have all that we use of the HTTP/1 ones.
      void serve(req as IncomingMessage, res as ServerResponse, site, next);
    } else if (next && site.fallthrough) {
      next();
    } else {
      res.statusCode = 405;
      res.setHeader('Allow', 'GET, HEAD');
      res.setHeader('Content-Length', '0');
      res.end();
    }
  };
}
