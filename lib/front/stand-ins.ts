// The functions that users call. Making one loads nothing, so an unused one costs a program no time.
import type { Attempt as CallbackAttempt } from '../callbacks/pooled.js';
import {
  type AnyFunction,
  callbackHolder,
  type Functions,
  promiseHolder,
} from '../host/modules.js';
import type { Attempt as PromiseAttempt } from '../promises/reply.js';
import { lazy } from '../support/lazy.js';
import { inPlaceOf } from '../support/likeness.js';
import { Route } from './route.js';

export interface StandIn {
  readonly fn: AnyFunction;
  readonly route: Route<unknown>;
  /** For `realpath.native`. */
  readonly native?: StandIn;
}

/** `opendir` is not pooled, but some of its arguments must be defused. */
// prettier-ignore
const SHARED_NAMES = [
  'access', 'appendFile', 'chmod', 'chown', 'copyFile', 'cp', 'lchown', 'link', 'lstat', 'lutimes',
  'mkdir', 'mkdtemp', 'open', 'opendir', 'readFile', 'readdir', 'readlink', 'realpath', 'rename',
  'rm', 'rmdir', 'stat', 'statfs', 'symlink', 'truncate', 'unlink', 'utimes', 'writeFile',
];
// prettier-ignore
const CALLBACK_NAMES = [
  'close', 'exists', 'fchmod', 'fchown', 'fdatasync', 'fstat', 'fsync', 'ftruncate', 'futimes',
  'read', 'readv', 'write', 'writev',
];
const PROMISIFIED = Symbol.for('nodejs.util.promisify.custom');

const promises = lazy(
  () => require('../promises/pooled.js') as typeof import('../promises/pooled.js'),
);
const callbacks = lazy(
  () => require('../callbacks/pooled.js') as typeof import('../callbacks/pooled.js'),
);
const chunks = lazy(
  () => require('../callbacks/chunks.js') as typeof import('../callbacks/chunks.js'),
);
const guard = lazy(
  () => require('../promises/handle-guard.js') as typeof import('../promises/handle-guard.js'),
);

const loadPromise = (name: string): PromiseAttempt | undefined => promises().pooledPromise(name);

function loadCallback(name: string): CallbackAttempt | undefined {
  const attempt = callbacks().pooledCallback(name);
  return attempt && name === 'read' ? chunks().spreadingToStreams(attempt, isPooledRead) : attempt;
}

function isPooledRead(read: unknown): boolean {
  const ours = CALLBACK_FACE.standIn('read');
  return ours !== undefined && read === ours.fn && ours.route.pooled !== undefined;
}

/** Has one ReadStream take its chunks from the pool. */
export function poolChunks(stream: unknown): void {
  chunks().shadowRead(stream as object | undefined, isPooledRead);
}

function promiseStandIn(name: string, holder: Functions): StandIn {
  const route = new Route(name, () => holder[name], loadPromise);
  const fn = (...args: unknown[]): unknown => {
    const pooled = route.pooled?.(args[0], args[1], args[2]);
    if (pooled) return pooled;
    if (name === 'opendir') return new Promise((resolve) => resolve(route.passOn(holder, args)));
    const result = route.passOn(holder, args);
    return name === 'open' ? Promise.resolve(result).then(guard().guardHandle) : result;
  };
  return { fn: inPlaceOf(holder[name], fn), route };
}

function callbackStandIn(name: string, holder: Functions, key = name): StandIn {
  const original = holder[key];
  const route = new Route(name, () => holder[key], loadCallback);
  // Bound, so that it takes `new` as Node's does, but has no `prototype`: copying that costs a
  // program that calls util.promisify for each call a twentieth of its time.
  const fn = function (...args: unknown[]): unknown {
    return route.pooled?.(args) ? undefined : route.passOn(holder, args);
  }.bind(undefined);
  inPlaceOf(original, fn);

  // These tell util.promisify what shape the result has.
  for (const symbol of Object.getOwnPropertySymbols(original)) {
    let value: unknown = Reflect.get(original, symbol);
    if (name === 'exists' && symbol === PROMISIFIED) {
      value = inPlaceOf(
        value as AnyFunction,
        (path: unknown) => new Promise((resolve) => fn(path, resolve)),
      );
    }
    Object.defineProperty(fn, symbol, { value, configurable: true });
  }
  if (name !== 'realpath' || !('native' in original)) return { fn, route };
  const native = callbackStandIn('realpath.native', original as unknown as Functions, 'native');
  return { fn: Object.assign(fn, { native: native.fn }), route, native };
}

/** Each name's stand-in, made when first asked for. Undefined where the host has no such function. */
function cached(
  holderOf: (name: string) => Functions,
  make: (name: string, holder: Functions) => StandIn,
): (name: string) => StandIn | undefined {
  const made = new Map<string, StandIn>();
  return (name) => {
    const holder = holderOf(name);
    if (!made.has(name) && typeof holder[name] === 'function') made.set(name, make(name, holder));
    return made.get(name);
  };
}

export interface Face {
  readonly names: readonly string[];
  readonly standIn: (name: string) => StandIn | undefined;
}

export const PROMISE_FACE: Face = {
  names: SHARED_NAMES,
  standIn: cached(promiseHolder, promiseStandIn),
};
export const CALLBACK_FACE: Face = {
  names: [...SHARED_NAMES, ...CALLBACK_NAMES],
  standIn: cached(callbackHolder, callbackStandIn),
};
