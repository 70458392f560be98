// The calls of node:fs/promises that run on the pool.
import { cp } from '../calls/cp.js';
import type { AskNode, Delegating, Handler } from '../calls/handler.js';
import { PATH_CALLS } from '../calls/paths.js';
import { readdir } from '../calls/readdir.js';
import { rm } from '../calls/rm.js';
import type { AnyFunction } from '../host/modules.js';
import { walksBreadthFirst } from '../host/versions.js';
import { CONTENT_CALLS } from './content.js';
import { openHandle } from './file-handle.js';
import { promising } from './reply.js';

const HANDLERS: Partial<Record<string, Handler>> = { ...PATH_CALLS, ...CONTENT_CALLS };
const DELEGATING: Partial<Record<string, Delegating>> = {
  cp,
  readdir: (ask) => readdir(ask, walksBreadthFirst ? 'levels' : 'stack'),
  rm,
};

/** Gives undefined for a call that is Node's. */
export type Attempt = (a: unknown, b: unknown, c: unknown) => object | undefined;

/** `own` is Node's function of that name. */
export function pooledPromise(name: string, own: AnyFunction): Attempt | undefined {
  if (name === 'open') return openHandle(own as AskNode);
  if (name === 'glob')
    return (require('../calls/glob/index.js') as typeof import('../calls/glob/index.js')).globEach(
      own,
    );
  const handler = HANDLERS[name] ?? DELEGATING[name]?.(own as AskNode);
  return handler && promising(name, handler);
}
