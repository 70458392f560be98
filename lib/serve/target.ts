// From a request's URL to a path under the root.
import type { IncomingMessage } from 'node:http';
import { join, normalize, sep } from 'node:path';
import { format } from 'node:url';

import encodeUrl from 'encodeurl';
import createError from 'http-errors';
import parseUrl from 'parseurl';

import type { Site } from './options.js';

export interface Target {
  readonly path: string;
  /** The URL itself, not its decoded form, ends with a slash. */
  readonly endsWithSlash: boolean;
}

/** Nothing to decode, normalise or hide: most URLs, which then need no more work. */
const PLAIN = /^(?:\/[\w@~+-][\w@~+.-]*)+$/;
const CLIMBS = /(?:^|[\\/])\.\.(?:[\\/]|$)/;

function pathnameOf(req: IncomingMessage): string {
  const pathname = parseUrl(req)?.pathname ?? '';
  // At a mount point, the router shows us "/" for "/assets" too, and that one must be redirected.
  return pathname === '/' && !parseUrl.original(req)?.pathname?.endsWith('/') ? '' : pathname;
}

/** Throws an HTTP error for a URL that is malformed, hidden, or outside the root. */
export function targetOf(req: IncomingMessage, { root, dotfiles }: Site): Target {
  let pathname: string;
  let decoded: string;
  try {
    pathname = pathnameOf(req);
    if (sep === '/' && root !== '/' && PLAIN.test(pathname)) {
      return { path: root + pathname, endsWithSlash: false };
    }
    decoded = decodeURIComponent(pathname);
  } catch {
    throw createError(400);
  }
  if (decoded.includes('\0')) throw createError(400);

  const relative = decoded && normalize(`.${sep}${decoded}`);
  if (CLIMBS.test(relative)) throw createError(403);
  const hidden = relative.split(sep).some((part) => part.startsWith('.') && part !== '.');
  if (hidden && dotfiles !== 'allow') throw createError(dotfiles === 'deny' ? 403 : 404);
  return { path: join(root, relative), endsWithSlash: pathname.endsWith('/') };
}

/** The same URL with a trailing slash. It never starts with `//` or `/\`, which name another host. */
export function folderLocation(req: IncomingMessage): string {
  const url = parseUrl.original(req);
  const pathname = `${url?.pathname ?? ''}/`.replace(/^\/+/, '/').replace(/^\/\\/, '/%5C');
  return encodeUrl(
    format(
      url?.protocol ? { ...url, pathname } : { pathname, search: url?.search, hash: url?.hash },
    ),
  );
}
