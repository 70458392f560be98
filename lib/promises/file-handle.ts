// Handles on the pool. Node exports neither of the two classes that make one, so the first `open` is
// Node's, and its result shows them.
import type { FileHandle } from 'node:fs/promises';

import { type Handler, FOR_NODE } from '../calls/handler.js';
import { close, DESCRIPTOR_CALLS, TRANSFERS } from '../calls/descriptors.js';
import { openDescriptor } from '../calls/paths.js';
import { nodePromises } from '../host/modules.js';
import { defuseArguments } from '../support/defuse.js';
import { isFileHandle } from '../support/handles.js';
import { symbolNamed } from '../support/symbols.js';
import { CONTENT_CALLS, onHandle } from './content.js';
import { derivePrototype } from './handle-guard.js';
import { type Attempt, promising } from './reply.js';

/** The object that owns a handle's descriptor, and closes it if it is collected. */
interface Owner {
  readonly fd: number;
  close(): unknown;
  releaseFD(): void;
}

type Result = (count: unknown, bytes: unknown) => object;

const RESULTS: Record<keyof typeof TRANSFERS, Result> = {
  read: (bytesRead, buffer) => ({ __proto__: null, bytesRead, buffer }),
  write: (bytesWritten, buffer) => ({ __proto__: null, bytesWritten, buffer }),
  readv: (bytesRead, buffers) => ({ __proto__: null, bytesRead, buffers }),
  writev: (bytesWritten, buffers) => ({ __proto__: null, bytesWritten, buffers }),
};

function transfer(name: keyof typeof TRANSFERS): Attempt {
  const call: Handler<number> = TRANSFERS[name];
  const result = RESULTS[name];
  return promising(
    name,
    onHandle((reply, fd, bytes, c, d, e) => {
      const succeed = (count: unknown): void => reply.succeed(result(count, bytes));
      return call({ succeed, fail: (error) => reply.fail(error) }, fd, bytes, c, d, e);
    }),
  );
}

function pooledMethods(): Record<string, Attempt> {
  const methods: Record<string, Attempt> = {};
  for (const name of Object.keys(TRANSFERS))
    methods[name] = transfer(name as keyof typeof TRANSFERS);
  for (const [name, call] of Object.entries(DESCRIPTOR_CALLS))
    methods[name] = promising(name, onHandle(call));
  for (const [name, call] of Object.entries(CONTENT_CALLS)) {
    methods[name] = promising(name, (reply, handle, b, c) =>
      isFileHandle(handle) ? call(reply, handle, b, c) : FOR_NODE,
    );
  }
  return methods;
}

const closeDescriptor = promising('close', close);

function closeOnPool(this: Owner): unknown {
  const { fd } = this;
  if (fd < 0) return (Object.getPrototypeOf(this) as Owner).close.call(this);
  this.releaseFD();
  return closeDescriptor(fd);
}

let prototype: object | undefined;
/** Undefined until the first handle, and for good on a Node whose handles are made otherwise. */
let makeHandle: ((fd: number) => FileHandle) | undefined;

function learnFrom(sample: FileHandle): object {
  const derived = derivePrototype(sample, pooledMethods());
  const key = symbolNamed(sample, 'kHandle');
  const owner = key && (Reflect.get(sample, key) as Partial<Owner> | undefined);
  if (typeof owner?.releaseFD !== 'function') return derived;

  const OwnerClass = owner.constructor as new (fd: number) => Owner;
  const HandleClass = sample.constructor;
  const Derived = Object.assign(function () {}, { prototype: derived });
  makeHandle = (fd) => {
    const made = new OwnerClass(fd);
    made.close = closeOnPool;
    return Reflect.construct(HandleClass, [made], Derived) as FileHandle;
  };
  return derived;
}

const openOnPool = promising('open', (reply, path, flags, mode) => {
  const succeed = (fd: number): void => reply.succeed(makeHandle?.(fd));
  openDescriptor({ succeed, fail: (error) => reply.fail(error) }, path, flags, mode);
});

async function open(...args: unknown[]): Promise<FileHandle> {
  const handle = await nodePromises.open(...(defuseArguments('open', args) as [string]));
  if (!isFileHandle(handle)) return handle;
  return Object.setPrototypeOf(handle, (prototype ??= learnFrom(handle))) as FileHandle;
}

export const openHandle: Attempt = (path, flags, mode) =>
  (makeHandle && openOnPool(path, flags, mode)) ?? open(path, flags, mode);
