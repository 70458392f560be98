// What is chosen by the request's headers: a compressed sibling, and the page of a single-page app.
import { extname } from 'node:path';

import { lookup } from 'mime-types';
import Negotiator from 'negotiator';

import { ignore } from '../../support/errors.js';
import type { Query } from './exchange.js';
import { discard, type Found, type Open, type OpenSibling } from './locate.js';
import type { Encoding } from './options.js';

const SUFFIXES: Record<Encoding, string> = {
  br: '.br',
  zstd: '.zst',
  gzip: '.gz',
  deflate: '.deflate',
};
/** A build may write the two files in either order, and some compressors round their times. */
const BUILD_SLACK_MS = 2000;

/** Those that the client likes better than none. The order of `offers` settles its ties. */
function acceptedEncodings(query: Query, offers: readonly Encoding[]): Encoding[] {
  const negotiator = new Negotiator(query) as unknown as {
    encodings(offers: string[], options: { preferred: string[] }): string[];
  };
  const preferred = [...offers, 'identity'];
  const accepted = negotiator.encodings(preferred, { preferred });
  return (
    accepted.includes('identity') ? accepted.slice(0, accepted.indexOf('identity')) : accepted
  ) as Encoding[];
}

/** Undefined if the client takes none of `offers`. A sibling older than `oldestMs` is passed over. */
export function siblingOpener(
  query: Query,
  offers: readonly Encoding[],
  open: Open,
  oldestMs = -Infinity,
): OpenSibling | undefined {
  if (offers.length === 0 || !query.headers['accept-encoding']) return undefined;
  const encodings = acceptedEncodings(query, offers);
  return async (path) => {
    for (const encoding of encodings) {
      const file = path + SUFFIXES[encoding];
      const asset = await open(file).catch(ignore);
      if (asset === undefined) continue;
      if (asset.stats.isFile() && asset.stats.mtimeMs >= oldestMs)
        return { path, file, asset, encoding };
      discard(asset);
    }
    return undefined;
  };
}

/** Swaps in the best sibling that the client accepts, unless it is older than the file itself. */
export async function preferCompressed(query: Query, plain: Found, open: Open): Promise<Found> {
  const oldestMs = plain.asset.stats.mtimeMs - BUILD_SLACK_MS;
  const sibling = await siblingOpener(query, ['br', 'zstd', 'gzip'], open, oldestMs)?.(plain.path);
  if (sibling) discard(plain.asset);
  return sibling ?? plain;
}

/** Tells a page of the app from a missing script, image or API route. */
export function isPageRequest(query: Query, name: string): boolean {
  const destination = query.headers['sec-fetch-dest'];
  // A browser that navigates wants a page, even at a route such as `/packages/chart.js`.
  if (destination === 'document') return true;
  const extension = extname(name);
  const type = lookup(extension);
  if (type && type !== 'text/html') return false;
  const accepted = new Negotiator(query).mediaTypes();
  if (accepted.includes('text/html')) return true;
  // A client that takes anything, such as curl. A browser says when it wants something else.
  return !extension && accepted[0] === '*/*' && destination === undefined;
}
