// serve-static's options, with its defaults and its coercions, resolved once.
import type { Stats } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { join, resolve } from 'node:path';

import ms from 'ms';

import { invalidType, invalidValue } from '../support/errors.js';

export interface ServeStaticOptions<Response = ServerResponse> {
  /** Answer `Range` requests. Default: true. */
  acceptRanges?: boolean;
  /** Send `Cache-Control`. Default: true. */
  cacheControl?: boolean;
  /** For a path with a part that starts with a dot: 'allow', 'deny' (403) or 'ignore' (404, the default). */
  dotfiles?: string;
  /** Send `ETag`. Default: true. */
  etag?: boolean;
  /** Extensions to try when a path without one is missing. Default: none. */
  extensions?: string | readonly string[] | false;
  /** Call `next()` for a client error, instead of `next(error)`. Default: true. */
  fallthrough?: boolean;
  /** Add `immutable` to `Cache-Control`. Default: false. */
  immutable?: boolean;
  /** What a folder is answered with. Default: 'index.html'. */
  index?: string | readonly string[] | boolean;
  /** Send `Last-Modified`. Default: true. */
  lastModified?: boolean;
  /** Milliseconds, or text such as '1d'; at most a year. Default: 0. */
  maxAge?: number | string;
  /** Redirect a folder's path to the same with a trailing slash. Default: true. */
  redirect?: boolean;
  /** Runs before our headers are set; those that it sets stay. */
  setHeaders?: (res: Response, path: string, stat: Stats) => unknown;
  /** Serve a `.br`, `.zst` or `.gz` sibling to a client that accepts it. Default: false. */
  precompressed?: boolean;
  /** Answer an unknown page with the root's index, or with the file named here. Default: false. */
  single?: boolean | string;
}

export interface Site {
  readonly root: string;
  readonly acceptRanges: boolean;
  readonly cacheControl: string | undefined;
  readonly dotfiles: 'allow' | 'deny' | 'ignore';
  readonly etag: boolean;
  readonly extensions: readonly string[];
  readonly fallthrough: boolean;
  readonly index: readonly string[];
  readonly lastModified: boolean;
  readonly redirect: boolean;
  readonly setHeaders: ServeStaticOptions['setHeaders'];
  readonly precompressed: boolean;
  /** The files that may answer an unknown page, in order. */
  readonly singlePage: readonly string[];
}

const YEAR_MS = 365 * 24 * 60 * 60 * 1000;

function names(value: unknown, option: string): string[] {
  const list: unknown[] = value ? [value].flat() : [];
  if (list.every((name): name is string => typeof name === 'string' && !name.includes('\0')))
    return list;
  throw invalidType(option, 'a name, an array of names, or false', value);
}

function maxAgeSeconds(maxAge: unknown): number {
  const millis = Number(
    typeof maxAge === 'string' && maxAge ? ms(maxAge as ms.StringValue) : maxAge,
  );
  return Math.floor(Math.min(Math.max(millis || 0, 0), YEAR_MS) / 1000);
}

export function resolveSite(root: unknown, given: unknown): Site {
  if (typeof root !== 'string' || root === '' || root.includes('\0')) {
    throw invalidType('root', 'the path of a folder', root);
  }
  const options = (given ?? {}) as Record<string, unknown>;
  const isOn = (option: string): boolean =>
    options[option] === undefined || Boolean(options[option]);
  const { dotfiles = 'ignore', index = 'index.html', setHeaders, single } = options;
  if (dotfiles !== 'allow' && dotfiles !== 'deny' && dotfiles !== 'ignore') {
    throw invalidValue('dotfiles', "'allow', 'deny' or 'ignore'", dotfiles);
  }
  if (setHeaders && typeof setHeaders !== 'function') {
    throw invalidType('setHeaders', 'a function', setHeaders);
  }

  const absoluteRoot = resolve(root);
  const indexNames = names(index, 'index');
  const lifetime = maxAgeSeconds(options.maxAge || options.maxage);
  return {
    root: absoluteRoot,
    acceptRanges: isOn('acceptRanges'),
    cacheControl: isOn('cacheControl')
      ? `public, max-age=${lifetime}${options.immutable ? ', immutable' : ''}`
      : undefined,
    dotfiles,
    etag: isOn('etag'),
    extensions: names(options.extensions, 'extensions'),
    fallthrough: options.fallthrough !== false,
    index: indexNames,
    lastModified: isOn('lastModified'),
    redirect: options.redirect !== false,
    setHeaders: (setHeaders || undefined) as Site['setHeaders'],
    precompressed: Boolean(options.precompressed),
    singlePage: names(
      single === true ? (indexNames.length ? indexNames : 'index.html') : single,
      'single',
    ).map((name) => join(absoluteRoot, name)),
  };
}
