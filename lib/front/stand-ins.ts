// The functions that users call. Making one loads nothing, so an unused one costs a program no time.
import type { Attempt as CallbackAttempt } from '../callbacks/pooled.js';
import { type AnyFunction, DISPLACED, type Functions } from '../host/modules.js';
import { inEffect, isNodesOwn, isPromisified } from '../host/own.js';
import type { ChunkReader } from '../host/streams.js';
import type { Attempt as PromiseAttempt } from '../promises/pooled.js';
import { lazy } from '../support/lazy.js';
import { inPlaceOf } from '../support/likeness.js';
import { observingTaken } from '../support/observer.js';
import { type Face, Route } from './route.js';

const PROMISIFIED = Symbol.for('nodejs.util.promisify.custom');

const promises = lazy(
  () => require('../promises/pooled.js') as typeof import('../promises/pooled.js'),
);
const callbacks = lazy(
  () => require('../callbacks/pooled.js') as typeof import('../callbacks/pooled.js'),
);
const guard = lazy(
  () => require('../promises/handle-guard.js') as typeof import('../promises/handle-guard.js'),
);

export const PROMISE_FACE: Face<PromiseAttempt> = {
  name: 'fs.promises',
  takesCallback: false,
  isOwn: (fn, name): fn is AnyFunction =>
    name === 'opendir' ? isPromisified(fn) : isNodesOwn(fn, 'internal/fs/promises', name),
  load: (name, own) => promises().pooledPromise(name, own),
};

export const CALLBACK_FACE: Face<CallbackAttempt> = {
  name: 'fs',
  takesCallback: true,
  isOwn: (fn, name) => isNodesOwn(fn, name === 'opendir' ? 'internal/fs/dir' : 'fs', name),
  load: (name, own) => callbacks().pooledCallback(name, own),
};

/** The routes of the stand-ins for `fs.read`. */
const readRoutes = new WeakMap<object, Route<CallbackAttempt>>();

export const readChunk: ChunkReader = observingTaken(
  'fs.read',
  (read, fd, length, position, begin) =>
    readRoutes.get(read as object)?.pooled !== undefined &&
    callbacks().readChunk(fd, length, position, begin),
);

/** `host` gives the function that it stands for, and `module` is that function's `this`. */
export type MakeStandIn = (name: string, module: object, host: () => AnyFunction) => AnyFunction;

/** The mark lets any copy of the package see through it, should it be found in node:fs. */
function standingFor(original: AnyFunction, fn: AnyFunction): AnyFunction {
  Object.defineProperty(fn, DISPLACED, { value: [fn, inEffect(original)], configurable: true });
  return inPlaceOf(original, fn);
}

export const promiseStandIn: MakeStandIn = (name, module, host) => {
  const route = new Route(name, PROMISE_FACE, host);
  return standingFor(host(), (...args: unknown[]): unknown => {
    const pooled = route.pooled?.(args[0], args[1], args[2]);
    if (pooled) return pooled;
    if (name === 'opendir') return new Promise((resolve) => resolve(route.passOn(module, args)));
    const result = route.passOn(module, args);
    return name === 'open' ? Promise.resolve(result).then(guard().guardHandle) : result;
  });
};

export const callbackStandIn: MakeStandIn = (name, module, host) => {
  const original = host();
  const route = new Route(name, CALLBACK_FACE, host);
  // Bound, so that it takes `new` as Node's does, but has no `prototype`: copying that costs a
  // program that calls util.promisify for each call a twentieth of its time.
  const fn = function (...args: unknown[]): unknown {
    return route.pooled?.(args) ? undefined : route.passOn(module, args);
  }.bind(undefined);
  standingFor(original, fn);
  if (name === 'read') readRoutes.set(fn, route);

  // Node's tell util.promisify what shape the result has. Those of others are marks of their own.
  for (const symbol of Object.getOwnPropertySymbols(original)) {
    if (symbol !== PROMISIFIED && Symbol.keyFor(symbol) !== undefined) continue;
    let value: unknown = Reflect.get(original, symbol);
    if (name === 'exists' && symbol === PROMISIFIED) {
      value = inPlaceOf(
        value as AnyFunction,
        (path: unknown) => new Promise((resolve) => fn(path, resolve)),
      );
    }
    Object.defineProperty(fn, symbol, { value, configurable: true });
  }
  if (name !== 'realpath' || !('native' in original)) return fn;
  const nativeOf = (holder: unknown): AnyFunction | undefined =>
    (holder as Functions | undefined)?.native;
  const native = (): AnyFunction => nativeOf(host()) ?? (original.native as AnyFunction);
  return Object.assign(fn, { native: callbackStandIn('realpath.native', original, native) });
};
