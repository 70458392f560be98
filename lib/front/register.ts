// Puts stand-ins into node:fs. Its streams call its functions, so they follow. These are not the
// functions that `batchfs` exports: a wrapper that comes later calls these, and is called by those.
import { fixedReason } from '../host/inspect.js';
import { displacedBy, type Functions, moduleClass, realFs } from '../host/modules.js';
import { earlierWrapper } from '../host/own.js';
import { replaceRead } from '../host/streams.js';
import { CALLBACK_NAMES, PROMISE_NAMES } from './names.js';
import type { Face } from './route.js';
import {
  CALLBACK_FACE,
  callbackStandIn,
  type MakeStandIn,
  PROMISE_FACE,
  promiseStandIn,
  readChunk,
} from './stand-ins.js';

/** A function that someone has wrapped stays. One from another copy of this package gives way. */
function install(
  module: object,
  names: readonly string[],
  face: Face<unknown>,
  make: MakeStandIn,
): void {
  for (const name of names) {
    const property = Object.getOwnPropertyDescriptor(module, name);
    const original: unknown = displacedBy(property?.value) ?? property?.value;
    if (!property?.writable || !face.isOwn(original, name)) continue;
    (module as Functions)[name] = make(name, module, () => original);
  }
}

/** Node runs every `--require` before any `--import`, whatever the order in which they are written. */
function warnIfOvertaken(): void {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  if (!/--import[= ]+\S*batchfs\S*register/.test(flags)) return;
  const wrapper = earlierWrapper();
  if (wrapper === undefined) return;
  process.emitWarning(
    `${wrapper} was loaded before batchfs/register, so its calls miss the pool. ` +
      'Make `--require batchfs/register` the first flag, or use `batchfs run`.',
    { code: 'BATCHFS_NOT_FIRST' },
  );
}

export function register(): void {
  if (fixedReason !== undefined) return;
  warnIfOvertaken();
  install(realFs.promises, PROMISE_NAMES, PROMISE_FACE, promiseStandIn);
  install(realFs, CALLBACK_NAMES, CALLBACK_FACE, callbackStandIn);
  replaceRead(readChunk);
  moduleClass().syncBuiltinESMExports();
}
