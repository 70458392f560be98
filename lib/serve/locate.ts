// From a path to the open file that answers it.
import { Buffer } from 'node:buffer';
import { extname, join, sep } from 'node:path';

import createError from 'http-errors';

import type { Asset, Prefetch } from '../backend/contract.js';
import { codeOf, ignore } from '../support/errors.js';
import { openAsset } from './backend.js';
import type { Site } from './options.js';
import type { Target } from './target.js';

export interface Found {
  /** The file that was asked for, even when `asset` is its compressed sibling. */
  readonly path: string;
  readonly asset: Asset;
  readonly encoding?: string;
}

export const FOLDER = Symbol('folder');

const NOT_FOUND: unknown[] = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG'];

export function asHttpError(error: unknown): Error {
  return createError(NOT_FOUND.includes(codeOf(error)) ? 404 : 500, error as Error, {
    expose: false,
  });
}

export function discard({ content }: Asset): void {
  if (!Buffer.isBuffer(content)) content.close().catch(ignore);
}

/** The first that is a regular file. If none is, what became of the last one decides the error. */
export async function firstFile(
  paths: readonly string[],
  prefetch: Prefetch,
  failure?: unknown,
): Promise<Found> {
  for (const path of paths) {
    try {
      const asset = await openAsset(path, prefetch);
      if (asset.stats.isFile()) return { path, asset };
      discard(asset);
      failure = undefined;
    } catch (error) {
      failure = error;
    }
  }
  throw failure === undefined ? createError(404) : asHttpError(failure);
}

export async function locate(
  { path, endsWithSlash }: Target,
  site: Site,
  prefetch: Prefetch,
): Promise<Found | typeof FOLDER> {
  if (endsWithSlash && site.index.length > 0) {
    return await firstFile(
      site.index.map((name) => join(path, name)),
      prefetch,
    );
  }
  let asset: Asset;
  try {
    asset = await openAsset(path, prefetch);
  } catch (error) {
    const mayLackExtension = codeOf(error) === 'ENOENT' && !extname(path) && !path.endsWith(sep);
    const guesses = mayLackExtension
      ? site.extensions.map((extension) => `${path}.${extension}`)
      : [];
    return await firstFile(guesses, prefetch, error);
  }
  if (asset.stats.isFile()) return { path, asset };
  discard(asset);
  if (asset.stats.isDirectory() && site.redirect && !endsWithSlash) return FOLDER;
  throw createError(404);
}
