import type { Result } from '../area/result.js';
import { decodeListing, type Format, type Listing } from '../backend/native/decode.js';
import { originOf, request } from '../backend/native/request.js';
import { requestTree } from '../backend/native/tree.js';
import { direntOf } from '../host/classes.js';
import { systemError } from '../host/system-error.js';
import { isTested } from '../host/versions.js';
import { checkPath } from '../support/arguments.js';
import { checkBoolean } from '../support/checks.js';
import { prefixOf } from '../support/path-text.js';
import type { Reply } from '../support/reply.js';
import { type AskNode, asMeant, FOR_NODE, type Handler, handOver } from './handler.js';
import { knownOptionsOrEncoding, nameEncoding } from './options.js';

/**
 * How one of Node's faces goes through a tree: level by level, and then through every link to a
 * folder; or with a stack, and through links only when it gives no types.
 */
export type Order = 'levels' | 'stack';

const OPTIONS = ['encoding', 'withFileTypes', 'recursive'];

function direntsOf({ names, types }: Listing, parent: unknown): unknown[] {
  return names.map((name, index) => direntOf(name, types[index], parent));
}

function readTree(
  reply: Reply<unknown>,
  root: string,
  withFileTypes: boolean,
  order: Order,
  ask: AskNode,
): void {
  const origin = originOf([root]);
  const prefix = prefixOf(root);
  const levels: unknown[][] = [];
  let isExact = true;

  const onRow = (row: Result): void => {
    const listing = decodeListing(row, 'utf8') as Listing<string>;
    // Such a name may not lead back to its entry, and Node's versions differ about that.
    isExact &&= !listing.names.some((name) => name.includes('\ufffd'));
    const parent = row.item === 0 ? root : prefix + listing.heading;
    const level = (levels[order === 'levels' ? row.item : 0] ??= []);
    for (const entry of withFileTypes ? direntsOf(listing, parent) : listing.names)
      level.push(entry);
  };
  const orElse = (): void =>
    handOver(reply, () => ask(asMeant(root, origin), { recursive: true, withFileTypes }));
  const succeed = (): void =>
    isExact ? reply.succeed(([] as unknown[]).concat(...levels)) : orElse();
  const toError = ({ ret, failedSyscall }: Result, below: Buffer): Error =>
    systemError(ret, failedSyscall, below.length === 0 ? root : prefix + String(below));
  const args = [+withFileTypes, +(order === 'levels' || !withFileTypes), +(order === 'stack')];
  requestTree({ succeed, fail: (error) => reply.fail(error) }, 'list_tree', root, args, {
    origin,
    onRow,
    orElse,
    toError,
  });
}

/** Without an order, a recursive call is Node's. */
export function readdir(ask: AskNode, order: Order | undefined): Handler {
  return (reply, given, options) => {
    const fields = knownOptionsOrEncoding(options, OPTIONS);
    if (fields === undefined) return FOR_NODE;
    const format = nameEncoding(fields);
    const withTypes = Boolean(fields.withFileTypes);
    const path = checkPath(given);
    if (checkBoolean(fields.recursive, 'recursive', false)) {
      const isPlain = typeof path === 'string' && format === 'utf8' && !path.includes('..');
      return isTested && order && isPlain ? readTree(reply, path, withTypes, order, ask) : FOR_NODE;
    }
    const decode = (result: Result, encoding: Format): unknown[] => {
      const listing = decodeListing(result, encoding);
      return withTypes
        ? direntsOf(listing, typeof path === 'string' ? path : given)
        : listing.names;
    };
    return request(reply, 'list', path, [], { format, decode });
  };
}
