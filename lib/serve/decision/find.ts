// Which file answers a request. Whoever gets one must close it.
import createError from 'http-errors';

import type { Prefetch } from '../../backend/contract.js';
import { isConditional } from './conditions.js';
import { addVary, type Head, type Query } from './exchange.js';
import { statusOf } from './errors.js';
import { firstFile, FOLDER, type Found, locate } from './locate.js';
import { isPageRequest, preferCompressed, siblingOpener } from './negotiate.js';
import type { Site } from './options.js';
import type { Target } from './target.js';

/** Throws an HTTP error if none does. `FOLDER` is left to the adapter, since each differs there. */
export async function find(
  query: Query,
  head: Head,
  target: Target,
  site: Site,
  memory: Prefetch,
): Promise<Found | typeof FOLDER> {
  // Reading along with the open saves a trip, unless the answer is likely to have no body.
  const prefetch = query.method === 'GET' && !isConditional(query.headers) ? memory : undefined;
  let found: Found | typeof FOLDER;
  try {
    found = await locate(target, site, prefetch, siblingOpener(query, site.encodings, prefetch));
    if (found === FOLDER && (target.endsWithSlash ? !site.reportsFolders : !site.redirect))
      throw createError(404);
  } catch (error) {
    if (site.singlePage.length === 0 || statusOf(error) !== 404 || head.headersSent) throw error;
    addVary(head, 'Accept');
    if (!isPageRequest(query, target.path)) throw error;
    found = await firstFile(site.singlePage, prefetch);
  }
  return site.precompressed && found !== FOLDER
    ? await preferCompressed(query, found, prefetch)
    : found;
}
