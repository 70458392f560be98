// Whether node:fs still shows the kernel's files. Where it does not, native calls would go around it.
import {
  type AnyFunction,
  type Functions,
  givenFs,
  givenPromises,
  moduleClass,
  realFs,
} from './modules.js';

function reasonForNoAddon(): string | undefined {
  const { bun, deno } = process.versions;
  if (bun ?? deno) return `the addon does not run on ${bun ? 'Bun' : 'Deno'}`;
  return Reflect.get(process, 'permission') ? "Node's permission model is on" : undefined;
}

function hostOfItsOwn(): string | undefined {
  const { electron, pnp } = process.versions;
  // These three change node:fs for some paths only, which no probe could find.
  if (electron) return 'Electron reads archives through node:fs';
  if (pnp) return "Yarn Plug'n'Play reads archives through node:fs";
  if ('pkg' in process || '__nexe' in process) return 'a packager serves files through node:fs';
  if (moduleClass().isBuiltin('node:vfs')) return "Node's virtual file system is on";
  const isMocked = givenFs !== realFs || givenPromises !== realFs.promises;
  return isMocked || !('Stats' in realFs) ? 'node:fs is mocked' : undefined;
}

const outOfReach = reasonForNoAddon();
/** A reason that holds for the life of the process. */
export const fixedReason: string | undefined = outOfReach ?? hostOfItsOwn();

/** The object through which node:fs reaches C++. Asking for it is not the user's deprecated act. */
function fsBinding(): Partial<Functions> {
  const before = process.noDeprecation;
  Reflect.set(process, 'noDeprecation', true);
  try {
    return (process as unknown as { binding(name: string): Functions }).binding('fs');
  } catch {
    return {};
  } finally {
    if (before === undefined) Reflect.deleteProperty(process, 'noDeprecation');
    else Reflect.set(process, 'noDeprecation', before);
  }
}

const binding = fixedReason === undefined ? fsBinding() : {};

export function sourceOf(fn: unknown): string {
  return typeof fn === 'function' ? Function.prototype.toString.call(fn) : '';
}

function isBound(fn: AnyFunction | undefined): boolean {
  return typeof fn?.name === 'string' && fn.name.startsWith('bound ');
}

/** Node's own functions speak of its insides, which no wrapper can reach. */
export function isNodesOwn(fn: unknown): boolean {
  return /\bbinding\.|[gG]etValidated|getOptions\(|validate[A-Z]|makeCallback\(/.test(sourceOf(fn));
}

/** The marks of jest's, Vitest's, Sinon's and node:test's stand-ins. */
function isStub(fn: unknown): boolean {
  const marks = fn as Record<string, unknown> | undefined;
  return Boolean(marks?._isMockFunction ?? marks?.isSinonProxy ?? marks?.mock);
}

/** A wrapper still finds the file that this process runs from. Another file system does not. */
function isAnotherFileSystem(): boolean {
  const read = realFs.readFileSync as AnyFunction;
  if (isNodesOwn(read) || '__wrapped' in read) return false;
  try {
    return isBound(read) || !realFs.existsSync(process.execPath);
  } catch {
    return true;
  }
}

const BINDING_NAMES = ['open', 'openFileHandle', 'stat', 'unlink'];
const CALLBACK_NAMES = ['readFileSync', 'statSync', 'readFile', 'writeFile', 'stat', 'read'];
const PROMISE_NAMES = ['readFile', 'writeFile', 'stat', 'lstat', 'open', 'mkdir', 'rename'];

function examine(): string | undefined {
  const isForeign = (fn: AnyFunction | undefined): boolean =>
    fn !== undefined && (isBound(fn) || !sourceOf(fn).includes('[native code]'));
  if (BINDING_NAMES.some((name) => isForeign(binding[name]))) {
    return "Node's fs binding is replaced, as by mock-fs";
  }
  if (seen.some(isStub)) return 'a function of node:fs is mocked';
  return isAnotherFileSystem() ? 'node:fs is replaced by another file system' : undefined;
}

const seen: unknown[] = [];
let verdict: string | undefined;
let seenOpen: unknown;
let seenRead: unknown;

function hasChanged(): boolean {
  let at = 0;
  let changed = false;
  const compare = (module: object, names: string[]): void => {
    for (const name of names) {
      const fn = (module as Functions)[name];
      changed ||= seen[at] !== fn;
      seen[at++] = fn;
    }
  };
  compare(binding, BINDING_NAMES);
  compare(realFs, CALLBACK_NAMES);
  compare(givenPromises, PROMISE_NAMES);
  return changed;
}

/** Why the pool must step aside at this moment, if it must. `about` is a function to look at too. */
export function reasonToStepAside(about?: unknown): string | undefined {
  if (fixedReason !== undefined) return fixedReason;
  if (hasChanged()) verdict = examine();
  seenOpen = verdict === undefined ? binding.open : null;
  seenRead = realFs.readFileSync;
  return verdict ?? (isStub(about) ? 'a function of node:fs is mocked' : undefined);
}

/** Whether node:fs may lead elsewhere than to the kernel, rather than merely be out of our reach. */
export function showsOtherFiles(): boolean {
  return reasonToStepAside() !== undefined && outOfReach === undefined;
}

/** The check on every call: whatever replaces a whole file system replaces one of these two. */
export function isAsLastExamined(): boolean {
  return binding.open === seenOpen && realFs.readFileSync === seenRead;
}
