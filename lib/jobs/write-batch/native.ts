import { addon } from '../../pool/addon.js';
import { type BatchPlan, startBatch } from '../../pool/batch.js';
import { bitsOf } from '../../pool/decode.js';
import type { Manner } from '../../pool/job-request.js';
import type { Job } from '../../pool/job.js';
import type { Result } from '../../pool/result.js';
import {
  type Extras,
  NO_DESCRIPTOR,
  request,
  sharedOriginOf,
  type Subject,
} from '../../pool/single.js';
import { CallerBytes } from '../../support/arguments.js';
import { Buffer, dirname } from '../../support/builtins.js';
import { codeOf, ignore } from '../../support/errors.js';
import { fromByteText, type Path, toByteText } from '../../support/path-text.js';
import { ask } from '../../support/reply.js';
import { inOrder } from '../order.js';
import { Folders } from './folders.js';
import type { Write, WriteControl } from './types.js';

const { layout } = addon();
const pathOf = ({ path }: Write<unknown>): Path => path;

export function start(all: Write<unknown>[], control: WriteControl, manner: Manner): Job<void> {
  const { encoding, flush, atomic, mkdir } = control;
  const folders = new Folders(all, control);
  const options = bitsOf({ flush, flushFolder: flush, atomic, makeParents: mkdir });
  const argsOf = ({ flags, mode }: Write<unknown>): number[] =>
    mode === undefined ? [flags, 0o666, options] : [flags, mode, options | layout.setsMode];

  const origin = sharedOriginOf(all.map(pathOf));

  const call = <T>(name: string, on: Subject, args: number[], extras?: Extras<T>): Promise<T> =>
    ask((reply) =>
      request(reply, name, on, args, typeof on === 'number' ? extras : { ...extras, origin }),
    );

  /** See tell_folders in native/ops/files/write.cc. */
  function noteFolders(result: Result, item: Write<unknown>): void {
    if (result.ret > 0) folders.mayBeNew();
    if (result.length > 0) folders.targets.set(item, result.ownBytes());
  }

  function startInRounds(items: Write[]): Job<void> {
    const paths = items.map(pathOf);
    const isAlike = items.every(
      ({ flags, mode }) => flags === all[0].flags && mode === all[0].mode,
    );
    const plan: BatchPlan<void> = {
      name: 'write_file',
      args: all.slice(0, 1).flatMap(argsOf),
      paths,
      origin,
      roundAt: (index) => items[index].round,
      argsAt: isAlike ? undefined : (index) => [NO_DESCRIPTOR, ...argsOf(items[index])],
      dataAt(index) {
        const { data } = items[index];
        return typeof data === 'string' ? Buffer.from(data, encoding) : data.whole();
      },
      decode: flush ? (row, index) => noteFolders(row, items[index]) : ignore,
    };
    return startBatch(plan, manner);
  }

  return folders.syncAfter({
    writeAll: (items) => inOrder(items, pathOf, startInRounds),

    async writeChunks(item, pieces) {
      const decode = (result: Result): [number, Buffer] => [result.ret, result.ownBytes()];
      const open = (): Promise<[number, Buffer]> =>
        call(atomic ? 'begin_atomic' : 'create', item.path, argsOf(item), { decode });
      const [fd, temporary] = await open().catch(async (error: unknown) => {
        if (!mkdir || codeOf(error) !== 'ENOENT') throw error;
        folders.mayBeNew();
        await call('mkdir_all', fromByteText(dirname(toByteText(item.path))), [0o777]);
        return open();
      });
      try {
        for await (const data of pieces) await call('write_file', fd, [0, 0, 0], { data });
        await call('end_write', item.path, [...argsOf(item), fd], {
          data: new CallerBytes(temporary),
          decode: (result) => noteFolders(result, item),
        });
      } catch (error) {
        const close = (): Promise<unknown> => call('close', NO_DESCRIPTOR, [fd]).catch(ignore);
        await (atomic ? call('undo_atomic', temporary, [fd]).catch(close) : close());
        throw error;
      }
    },

    syncNames: (paths) => startBatch({ name: 'sync_name', args: [], paths, origin }, manner),
  });
}
