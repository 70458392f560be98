// The calls of node:fs/promises that run on the pool.
import type { Handler } from '../calls/handler.js';
import { PATH_CALLS } from '../calls/paths.js';
import { readdir, type Walker } from '../calls/readdir.js';
import { nodePromises } from '../host/modules.js';
import { walksBreadthFirst } from '../host/versions.js';
import { type Attempt, promising } from './reply.js';

const WALKER: Walker = { breadthFirst: walksBreadthFirst, ask: nodePromises.readdir };

const CALLS: Partial<Record<string, Handler>> = {
  ...PATH_CALLS,
  readdir: (reply, path, options) => readdir(reply, path, options, WALKER),
};

export function pooledPromise(name: string): Attempt | undefined {
  if (name === 'open')
    return (require('./file-handle.js') as typeof import('./file-handle.js')).openHandle;
  const content = (): Partial<Record<string, Handler>> =>
    (require('./content.js') as typeof import('./content.js')).CONTENT_CALLS;
  const call = CALLS[name] ?? content()[name];
  return call && promising(name, call);
}
