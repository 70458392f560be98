// Tells Node's own functions from everything else, exactly: Node carries the text of its modules,
// and the source of each of its functions stands there.
import { lazy } from '../support/lazy.js';
import { binding } from './binding.js';
import { type AnyFunction, displacedBy, type Functions, realFs } from './modules.js';

export type NodeModule = 'fs' | `internal/${string}`;

const texts = lazy(() => binding<Record<string, string>>('natives'));
// eslint-disable-next-line @typescript-eslint/unbound-method -- it is given its `this`
const { toString } = Function.prototype;

export function sourceOf(fn: unknown): string {
  return typeof fn === 'function' ? toString.call(fn) : '';
}

/** `register` asks about seventy functions, and searching for each would take milliseconds. */
const declarations = new Map<NodeModule, Map<string, number>>();

function placeOf(module: NodeModule, text: string, name: string): number | undefined {
  let places = declarations.get(module);
  if (places === undefined) {
    declarations.set(module, (places = new Map<string, number>()));
    for (const found of text.matchAll(/\n(?:async )?(?:function\*?|class) (\w+)/g)) {
      places.set(found[1], found.index + 1);
    }
  }
  return places.get(name);
}

/** Whether it is the function or class that the module declares by this name, or assigns to it. */
export function isNodesOwn(fn: unknown, module: NodeModule, name: string): fn is AnyFunction {
  const [text, source] = [texts()[module], sourceOf(fn)];
  if (text === undefined || source === '') return false;
  const place = placeOf(module, text, name);
  return place === undefined
    ? text.includes(`${name} = ${source}`)
    : text.startsWith(source, place);
}

/** Whether `util.promisify` made it, which says nothing of what it calls. */
export function isPromisified(fn: unknown): boolean {
  return typeof fn === 'function' && textOf('internal/util').includes(sourceOf(fn));
}

/** Empty if this Node has no such module. */
export function textOf(module: NodeModule): string {
  return texts()[module] ?? '';
}

export function canTellNodesOwn(): boolean {
  return texts().fs !== undefined;
}

/** graceful-fs wraps `close` in every program that loads it, only to hurry its own retries. */
const BENEATH_GRACEFUL_FS = Symbol.for('graceful-fs.previous');

function marked(fn: unknown, mark: string | symbol): unknown {
  return typeof fn === 'function' && Object.hasOwn(fn, mark) ? Reflect.get(fn, mark) : undefined;
}

/** What a call of `fn` comes to, where `fn` only stands for another. */
export function inEffect(fn: unknown): unknown {
  const beneath = marked(fn, BENEATH_GRACEFUL_FS) ?? fn;
  return displacedBy(beneath) ?? beneath;
}

/** The same through wrappers that say what they wrap, as those of tracers do. They change no result. */
export function beneathWrappers(fn: unknown): unknown {
  const seen = new Set<unknown>();
  for (let next = fn; next !== undefined && !seen.has(next); next = marked(fn, '__original')) {
    seen.add(next);
    fn = inEffect(next);
  }
  return fn;
}

/** Asked before `register`: who has already taken Node's functions, and will go on calling them. */
export function earlierWrapper(): string | undefined {
  if (displacedBy(realFs.stat) ?? displacedBy(realFs.promises.stat)) return undefined;
  if (marked(realFs.close, BENEATH_GRACEFUL_FS)) return 'graceful-fs';
  const isUntouched = ['open', 'readFile', 'stat', 'writeFile'].every(
    (name) =>
      isNodesOwn(Reflect.get(realFs, name), 'fs', name) &&
      isNodesOwn(Reflect.get(realFs.promises, name), 'internal/fs/promises', name),
  );
  return isUntouched ? undefined : 'A wrapper of node:fs';
}

/** What we learn from, by the module that declares it. */
const TEACHERS = {
  statSync: 'fs',
  lstatSync: 'fs',
  statfsSync: 'fs',
  opendirSync: 'internal/fs/dir',
  Stats: 'internal/fs/utils',
  Dirent: 'internal/fs/utils',
} as const;
type Teacher = keyof typeof TEACHERS;

/** By descriptor, since a getter would load a module. */
const atFirst = Object.keys(TEACHERS).map((name): [string, unknown] => [
  name,
  Object.getOwnPropertyDescriptor(realFs, name)?.value,
]);
const found = new Map(atFirst);

/** As it was when the package loaded, or is now. Undefined if it was replaced both times. */
export function nodesOwn<Name extends Teacher>(name: Name): (typeof realFs)[Name] | undefined {
  for (const candidate of [found.get(name), (realFs as unknown as Functions)[name]]) {
    // From Node 22, fs.Stats is a wrapper that warns. The class behind it does not.
    const fn: unknown =
      name === 'Stats'
        ? (candidate as { prototype?: object } | undefined)?.prototype?.constructor
        : beneathWrappers(candidate);
    if (!isNodesOwn(fn, TEACHERS[name], name)) continue;
    found.set(name, fn);
    return fn as unknown as (typeof realFs)[Name];
  }
  return undefined;
}
