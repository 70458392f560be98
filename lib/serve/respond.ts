// Answers a ServerResponse with a file that was found.
import type { IncomingMessage, ServerResponse } from 'node:http';

import createError from 'http-errors';

import { sendBody } from './body/response.js';
import { answer } from './decision/answer.js';
import type { Found } from './decision/locate.js';
import type { Site } from './decision/options.js';

/** Throws an HTTP error, or returns a promise if the body is still being sent. */
export function respond(
  req: IncomingMessage,
  res: ServerResponse,
  found: Found,
  site: Site,
): Promise<void> | undefined {
  if (res.headersSent) throw createError(500, "Can't set headers after they are sent.");
  site.setHeaders?.(res, found.path, found.asset.stats);
  const span = answer(req, res, found, site);
  if (span) return sendBody(req, res, found.asset.content, span);
  res.end();
  return undefined;
}
