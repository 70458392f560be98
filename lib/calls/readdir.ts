import type { Dirent } from 'node:fs';

import { HEADING, list, type Listing, walk } from '../backend/native/directory.js';
import { nodeFs } from '../host/modules.js';
import { checkPath } from '../support/arguments.js';
import { checkBoolean } from '../support/checks.js';
import { forward, type Reply } from '../support/reply.js';
import { FOR_NODE, type Taken } from './handler.js';
import { knownOptionsOrEncoding, nameEncoding } from './options.js';
import { prefixOf } from './prefix.js';

/** How one of Node's faces walks a tree. */
export interface Walker {
  /** Then it also follows links to folders whether or not it gives types. */
  readonly breadthFirst: boolean;
  readonly ask: (
    path: string,
    options: { recursive: true; withFileTypes: true },
  ) => Promise<unknown[]>;
}

const OPTIONS = ['encoding', 'withFileTypes', 'recursive'];

const DirentClass = nodeFs.Dirent as new (name: unknown, type: number, parent: unknown) => Dirent;

function namesOf({ names }: Listing): unknown[] {
  return names;
}

function direntsOfTree({ names, types }: Listing<string>, root: string): Dirent[] {
  const prefix = prefixOf(root);
  const entries: Dirent[] = [];
  for (let index = 0, parent = root; index < names.length; index++) {
    if (types[index] !== HEADING) entries.push(new DirentClass(names[index], types[index], parent));
    else if (index > 0) parent = prefix + names[index];
  }
  return entries;
}

function readTree(
  reply: Reply<unknown[]>,
  path: string,
  withTypes: boolean,
  { breadthFirst, ask }: Walker,
): void {
  const orElseNode: Reply<unknown[] | undefined> = {
    succeed: (entries) =>
      entries
        ? reply.succeed(entries)
        : forward(ask(path, { recursive: true, withFileTypes: withTypes as true }), reply),
    fail: (error) => reply.fail(error),
  };
  const walking = { withTypes, breadthFirst, followsLinks: breadthFirst || !withTypes };
  walk(orElseNode, path, walking, withTypes ? (listing) => direntsOfTree(listing, path) : namesOf);
}

/** Without a walker, a recursive call is Node's. */
export function readdir(
  reply: Reply<unknown[]>,
  given: unknown,
  options: unknown,
  walker: Walker | undefined,
): Taken {
  const fields = knownOptionsOrEncoding(options, OPTIONS);
  if (fields === undefined) return FOR_NODE;
  const encoding = nameEncoding(fields);
  const withTypes = Boolean(fields.withFileTypes);
  const path = checkPath(given);
  if (checkBoolean(fields.recursive, 'recursive', false)) {
    if (!walker || typeof path !== 'string' || encoding !== 'utf8' || path.includes('..'))
      return FOR_NODE;
    return readTree(reply, path, withTypes, walker);
  }
  const parent = typeof path === 'string' ? path : given;
  const dirents = ({ names, types }: Listing): Dirent[] =>
    names.map((name, index) => new DirentClass(name, types[index], parent));
  list(reply, path, encoding, withTypes ? dirents : namesOf);
}
