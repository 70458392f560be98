// From a path to the open file that answers it.
import { Buffer } from 'node:buffer';
import { extname, join, sep } from 'node:path';

import createError from 'http-errors';

import type { Asset, Prefetch } from '../../backend/contract.js';
import { codeOf, ignore } from '../../support/errors.js';
import { openAsset } from './backend.js';
import { asHttpError } from './errors.js';
import type { Site } from './options.js';
import type { Target } from './target.js';

export interface Found {
  /** The file that was asked for, even when `asset` is its compressed sibling. */
  readonly path: string;
  /** The one that is open. */
  readonly file: string;
  readonly asset: Asset;
  readonly encoding?: string;
}

/** Opens a compressed file that may answer for this path, if there is one. */
export type OpenSibling = (path: string) => Promise<Found | undefined>;

export const FOLDER = Symbol('folder');

export function discard({ content }: Asset): void {
  if (!Buffer.isBuffer(content)) content.close().catch(ignore);
}

/** The first that is a regular file. If none is, what became of the last one decides the error. */
export async function firstFile(
  paths: readonly string[],
  prefetch: Prefetch,
  { openSibling, failure }: { openSibling?: OpenSibling; failure?: unknown } = {},
): Promise<Found> {
  for (const path of paths) {
    const sibling = openSibling && (await openSibling(path));
    if (sibling) return sibling;
    try {
      const asset = await openAsset(path, prefetch);
      if (asset.stats.isFile()) return { path, file: path, asset };
      discard(asset);
      failure = undefined;
    } catch (error) {
      failure = error;
    }
  }
  throw failure === undefined ? createError(404) : asHttpError(failure);
}

function withExtensions(path: string, { extensions }: Site): string[] {
  return extname(path) || path.endsWith(sep)
    ? []
    : extensions.map((extension) => `${path}.${extension}`);
}

export async function locate(
  { path, endsWithSlash }: Target,
  site: Site,
  prefetch: Prefetch,
  openSibling?: OpenSibling,
): Promise<Found | typeof FOLDER> {
  if (endsWithSlash && site.index.length > 0) {
    return await firstFile(
      site.index.map((name) => join(path, name)),
      prefetch,
      { openSibling },
    );
  }
  let preferred = openSibling && !endsWithSlash ? await openSibling(path) : undefined;
  if (site.extensionsFirst && !extname(path))
    preferred ??= await firstFile(withExtensions(path, site), prefetch).catch(ignore);
  if (preferred) return preferred;

  let asset: Asset;
  try {
    asset = await openAsset(path, prefetch);
  } catch (failure) {
    const guesses = codeOf(failure) === 'ENOENT' ? withExtensions(path, site) : [];
    return await firstFile(guesses, prefetch, { failure });
  }
  if (asset.stats.isFile()) return { path, file: path, asset };
  discard(asset);
  if (!asset.stats.isDirectory()) throw createError(404);
  if (!site.indexWithoutSlash || site.index.length === 0) return FOLDER;
  return await locate({ path, endsWithSlash: true }, site, prefetch, openSibling);
}
