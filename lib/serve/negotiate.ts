// What `precompressed` and `single` choose by the request's headers.
import type { IncomingMessage } from 'node:http';
import { extname } from 'node:path';

import { lookup } from 'mime-types';
import Negotiator from 'negotiator';

import type { Prefetch } from '../backend/contract.js';
import { ignore } from '../support/errors.js';
import { openAsset } from './backend.js';
import { discard, type Found } from './locate.js';

const SUFFIXES: Record<string, string> = { br: '.br', zstd: '.zst', gzip: '.gz' };
/** In our order of preference, which settles the client's ties. */
const OFFERS = [...Object.keys(SUFFIXES), 'identity'];
/** A build may write the two files in either order, and some compressors round their times. */
const BUILD_SLACK_MS = 2000;

function acceptedEncodings(req: IncomingMessage): string[] {
  const negotiator = new Negotiator(req) as unknown as {
    encodings(offers: string[], options: { preferred: string[] }): string[];
  };
  return negotiator.encodings(OFFERS, { preferred: OFFERS });
}

/** Swaps in the best sibling that the client accepts, unless it is older than the file itself. */
export async function preferCompressed(
  req: IncomingMessage,
  plain: Found,
  prefetch: Prefetch,
): Promise<Found> {
  for (const encoding of acceptedEncodings(req)) {
    if (encoding === 'identity') break;
    const asset = await openAsset(plain.path + SUFFIXES[encoding], prefetch).catch(ignore);
    if (asset === undefined) continue;
    if (asset.stats.isFile() && asset.stats.mtimeMs >= plain.asset.stats.mtimeMs - BUILD_SLACK_MS) {
      discard(plain.asset);
      return { path: plain.path, asset, encoding };
    }
    discard(asset);
  }
  return plain;
}

/** Tells a page of the app from a missing script, image or API route. */
export function isPageRequest(req: IncomingMessage, path: string): boolean {
  const extension = extname(path);
  const type = lookup(extension);
  if (type && type !== 'text/html') return false;
  const accepted = new Negotiator(req).mediaTypes();
  if (accepted.includes('text/html')) return true;
  // A client that takes anything, such as curl. A browser says when it wants something else.
  return !extension && accepted[0] === '*/*' && req.headers['sec-fetch-dest'] === undefined;
}
