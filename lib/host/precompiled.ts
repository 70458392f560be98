// Compiling the library would be most of what a short program pays for it, so the install script
// stores V8's bytecode for each part (scripts/precompile.js). Nothing depends on its being there.
import { readFileSync } from 'node:fs';

type Body = (module: object, require: NodeJS.Require, folder: string) => void;

/** Undefined where V8 is not Node's, or where a test runner or a bundler loads the modules. */
export function bytecodePath(part: string): string | undefined {
  const { node, v8, bun, deno } = process.versions;
  if (bun ?? deno ?? !('isBuiltin' in module.constructor)) return undefined;
  return `${__dirname}/../.bytecode/${node}-${v8}-${process.arch}-${part}`;
}

export function compile(
  filename: string,
  source: Buffer,
  cachedData?: Buffer,
): import('node:vm').Script {
  const { Script } = require('node:vm') as typeof import('node:vm');
  const text = `(function (module, require, __dirname) {${source.toString()}})`;
  return new Script(text, { filename, cachedData });
}

/**
 * The stored file is the bytecode and then its source, because V8 compares only the length of that.
 * It does refuse bytecode that was made with other flags, and then compiles the source.
 */
function storedBody(part: string): Body | undefined {
  try {
    const path = bytecodePath(part);
    if (path === undefined) return undefined;
    const stored = readFileSync(path);
    const filename = `${__dirname}/${part}.js`;
    const source = readFileSync(filename);
    if (!stored.subarray(-source.length).equals(source)) return undefined;
    return compile(filename, source, stored.subarray(0, -source.length)).runInThisContext() as Body;
  } catch {
    return undefined;
  }
}

/** What the part's file exports. Undefined if it must be required instead. */
export function loadPrecompiled(part: string): unknown {
  const body = storedBody(part);
  if (body === undefined) return undefined;
  const made = { constructor: module.constructor, exports: undefined };
  body(made, require, __dirname);
  return made.exports;
}
