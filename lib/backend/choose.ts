// Picks the back end, once, for every entry point.
import { isBuiltin } from 'node:module';

import { addon } from '../area/addon.js';
import { invalidValue } from '../support/errors.js';
import type { Backend } from './contract.js';
import { nativeBackend } from './native/index.js';
import { nodeBackend } from './node/index.js';
import { learnStatClasses } from './native/stat.js';

function choose(wanted: string | undefined): Backend {
  if (wanted && wanted !== 'native' && wanted !== 'node') {
    throw invalidValue('BATCHFS_BACKEND', "'native' or 'node'", wanted);
  }
  // Native calls would bypass the permission model and virtual mounts, so nothing overrides those.
  if (wanted === 'node' || Reflect.get(process, 'permission') || isBuiltin('node:vfs'))
    return nodeBackend;

  // Bun and Deno lack the libuv functions that the addon calls.
  const supported = process.platform === 'linux' && !process.versions.bun && !process.versions.deno;
  try {
    if (!supported) throw new Error('the addon runs only on Node for Linux');
    addon();
    learnStatClasses();
    return nativeBackend;
  } catch (cause) {
    const [reason] = (cause as Error).message.split('\n');
    const problem = `batchfs could not load its native back end (${reason.trim()})`;
    if (wanted === 'native') throw new Error(problem, { cause });
    if (supported) process.emitWarning(`${problem}; using node:fs`, { code: 'BATCHFS_FALLBACK' });
    return nodeBackend;
  }
}

export const backend: Backend = choose(process.env.BATCHFS_BACKEND);
