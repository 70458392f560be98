// Puts the stand-ins into node:fs. Its streams call its functions, so they follow.
import { fixedReason, isNodesOwn } from '../host/inspect.js';
import {
  type AnyFunction,
  DISPLACED,
  displacedBy,
  type Functions,
  moduleClass,
  realFs,
} from '../host/modules.js';
import { CALLBACK_FACE, type Face, PROMISE_FACE, type StandIn } from './stand-ins.js';

function displace({ fn, route, native }: StandIn, original: AnyFunction): void {
  route.displaced = original;
  Object.defineProperty(fn, DISPLACED, { value: [fn, original], configurable: true });
  if (native) displace(native, (original as unknown as Functions).native);
}

/** A function that someone has wrapped stays. One from another copy of this package gives way. */
function install(module: object, { names, standIn }: Face): void {
  for (const name of names) {
    const property = Object.getOwnPropertyDescriptor(module, name);
    const original = displacedBy(property?.value) ?? (property?.value as AnyFunction);
    const ours = property?.writable && isNodesOwn(original) ? standIn(name) : undefined;
    if (ours === undefined) continue;
    displace(ours, original);
    (module as Functions)[name] = ours.fn;
  }
}

export function register(): void {
  if (fixedReason !== undefined) return;
  install(realFs.promises, PROMISE_FACE);
  install(realFs, CALLBACK_FACE);
  moduleClass().syncBuiltinESMExports();
}
