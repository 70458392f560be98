// node:fs as this process gives it to us, which a test tool or a package manager may have changed.
import type * as Fs from 'node:fs';

export type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;
export type Functions = Record<string, AnyFunction>;

export const givenFs = require('node:fs') as typeof Fs;
export const givenPromises = require('node:fs/promises') as typeof Fs.promises;

/** No module mock reaches this one. */
export const realFs: typeof Fs =
  (process as Partial<typeof process>).getBuiltinModule?.('node:fs') ?? givenFs;

/** A mock may be partial, so Node's own module comes last. */
function firstWith(name: string, modules: unknown[]): Functions {
  const has = (module: unknown): boolean => (module as Functions | undefined)?.[name] !== undefined;
  return (modules.find(has) ?? {}) as Functions;
}

/** The module in which the host has this callback function. */
export function callbackHolder(name: string): Functions {
  return firstWith(name, [givenFs, realFs]);
}

export function promiseHolder(name: string): Functions {
  const mocked = givenPromises === realFs.promises ? undefined : givenPromises;
  return firstWith(name, [mocked, givenFs.promises, realFs.promises]);
}

/** On a stand-in, of any copy of the package: the function that it was made for. */
export const DISPLACED: unique symbol = Symbol.for('batchfs.displaced');

export function displacedBy(fn: unknown): AnyFunction | undefined {
  // A wrapper may inherit or copy the properties of what it wraps, so the mark names its bearer.
  const mark = (fn as { [DISPLACED]?: [unknown, AnyFunction] } | undefined)?.[DISPLACED];
  return mark?.[0] === fn ? mark?.[1] : undefined;
}

/** Loading node:module takes a millisecond, and under Node's own loader it is at hand already. */
export function moduleClass(): typeof import('node:module') {
  const atHand = module.constructor as unknown as Partial<typeof import('node:module')>;
  const isIt = atHand.isBuiltin && atHand.syncBuiltinESMExports;
  return (isIt ? atHand : require('node:module')) as typeof import('node:module');
}
