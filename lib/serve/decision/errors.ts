import createError, { isHttpError } from 'http-errors';

import { codeOf } from '../../support/errors.js';

const NOT_FOUND: unknown[] = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG'];

export function asHttpError(error: unknown): Error {
  return createError(NOT_FOUND.includes(codeOf(error)) ? 404 : 500, error as Error, {
    expose: false,
  });
}

export function statusOf(error: unknown): number {
  return isHttpError(error) ? error.status : 500;
}
