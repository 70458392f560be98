// Whether node:fs still shows the kernel's files. Where it does not, native calls would go around it.
import { binding } from './binding.js';
import { type Functions, givenFs, givenPromises, realFs } from './modules.js';
import { beneathWrappers, canTellNodesOwn, isNodesOwn, type NodeModule, sourceOf } from './own.js';

function reasonForNoAddon(): string | undefined {
  const { bun, deno } = process.versions;
  if (bun ?? deno) return `the addon does not run on ${bun ? 'Bun' : 'Deno'}`;
  if (Reflect.get(process, 'permission')) return "Node's permission model is on";
  return canTellNodesOwn() ? undefined : "Node's own functions cannot be told from others";
}

function hostOfItsOwn(): string | undefined {
  const { electron, pnp } = process.versions;
  // These three change node:fs for some paths only, which no probe could find.
  if (electron) return 'Electron reads archives through node:fs';
  if (pnp) return "Yarn Plug'n'Play reads archives through node:fs";
  if ('pkg' in process || '__nexe' in process) return 'a packager serves files through node:fs';
  const isMocked = givenFs !== realFs || givenPromises !== realFs.promises;
  return isMocked || !('Stats' in realFs) ? 'node:fs is mocked' : undefined;
}

const outOfReach = reasonForNoAddon();
/** A reason that holds for the life of the process. */
export const fixedReason: string | undefined = outOfReach ?? hostOfItsOwn();

const fsBinding =
  fixedReason === undefined ? binding<Functions & { statValues: Float64Array }>('fs') : {};
const members = process as unknown as Functions & { moduleLoadList?: string[] };

function isBuiltIn(fn: { name: string } | undefined): boolean {
  return (
    fn === undefined || (!fn.name.startsWith('bound ') && /\[native code]\s*}$/.test(sourceOf(fn)))
  );
}

/** Node wraps `dlopen` for exactly as long as a virtual file system is mounted. */
function hasMounts(): boolean {
  const isLoaded = members.moduleLoadList?.includes('NativeModule internal/vfs/setup');
  return isLoaded === true && !isBuiltIn(members.dlopen);
}

let seenOpen: unknown = null;
let seenDlopen: unknown = null;

/** The check on every call: whatever puts other files beneath Node's functions changes one of these. */
export function isAsLastExamined(): boolean {
  return fsBinding.open === seenOpen && members.dlopen === seenDlopen;
}

/** Why the pool must step aside at this moment, for every call, if it must. */
export function reasonToStepAside(): string | undefined {
  if (fixedReason !== undefined || isAsLastExamined()) return fixedReason;
  if (!['open', 'openFileHandle', 'stat', 'unlink'].every((name) => isBuiltIn(fsBinding[name]))) {
    return "Node's fs binding is replaced, as by mock-fs";
  }
  if (hasMounts()) return "Node's virtual file system has a mount";
  [seenOpen, seenDlopen] = [fsBinding.open, members.dlopen];
  return undefined;
}

/** What the batch calls and the server stand for. The synchronous twins stand for these names' twins. */
const STOOD_FOR = ['readFile', 'writeFile', 'stat', 'lstat', 'open', 'mkdir', 'rename', 'readdir'];

/** Gives the first of the names whose function is not Node's own at this moment. */
function watcherOf(holder: object, module: NodeModule, names: string[]): () => string | undefined {
  const lastOwn: unknown[] = names.map(() => null);
  return () =>
    names.find((name, at) => {
      const fn = (holder as Functions)[name];
      if (fn !== lastOwn[at] && !isNodesOwn(beneathWrappers(fn), module, name)) return true;
      lastOwn[at] = fn;
      return false;
    });
}

const findReplaced = watcherOf(givenPromises, 'internal/fs/promises', STOOD_FOR);
const findReplacedSync = watcherOf(
  givenFs,
  'fs',
  STOOD_FOR.map((name) => `${name}Sync`),
);

/** Why those must call node:fs, though single calls of other functions need not. */
export function reasonOfReplacement(isSync: boolean): string | undefined {
  const name = isSync ? findReplacedSync() : findReplaced();
  return name && `fs.${isSync ? '' : 'promises.'}${name} is replaced`;
}

/** Whether node:fs may lead elsewhere than to the kernel, rather than merely be out of our reach. */
export function showsOtherFiles(isSync: boolean): boolean {
  return (
    outOfReach === undefined && (reasonToStepAside() ?? reasonOfReplacement(isSync)) !== undefined
  );
}

/**
 * Node's callback `stat` leaves its result in a shared array. Up to Node 22, its callback `realpath`
 * reads the mode there, and stops early if that is a pipe's.
 */
export function shareMode(mode: number): void {
  const MODE_AT = 1;
  if (fsBinding.statValues) fsBinding.statValues[MODE_AT] = mode;
}
