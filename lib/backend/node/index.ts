// The same contract on node:fs, for wherever the addon cannot or must not be used.
import { counters } from '../../area/pool.js';
import { untilAborted } from '../../support/abort.js';
import { closingAfter, Limiter } from '../../support/concurrency.js';
import { codeOf, ignore, throwIfAborted } from '../../support/errors.js';
import { nodePromises as node } from '../../support/node.js';
import type { Path } from '../../support/arguments.js';
import type { AnyStats, Backend, OpenFile, StatControl, WriteItem } from '../contract.js';
import { decodeText } from '../../support/bytes.js';
import { meansMissing } from '../missing.js';
import { openAsset, readItem } from './read.js';
import { settleEach } from '../outcomes.js';

/** Keeps libuv's threads busy, yet leaves descriptors, and room in its queue, for everyone else. */
const WIDTH = 32;
const turns = new Limiter(WIDTH);

async function inTurn<T>(task: () => Promise<T>): Promise<T> {
  counters.submitted++;
  try {
    return await turns.run(task);
  } finally {
    counters.completed++;
  }
}

async function statOne(path: Path, control: StatControl): Promise<AnyStats | undefined> {
  try {
    return await (control.follow ? node.stat : node.lstat)(path, { bigint: control.bigint });
  } catch (error) {
    if (!control.throwIfNoEntry && meansMissing(codeOf(error), control.follow)) return undefined;
    throw error;
  }
}

async function open(path: Path, flags: number, mode: number): Promise<OpenFile> {
  const handle = await node.open(path, flags, mode & 0o7777);
  return {
    async write(data, encoding) {
      await handle.writeFile(typeof data === 'string' ? data : data.whole(), encoding);
      if (typeof data !== 'string') data.whole(); // Node takes a detached buffer for a finished one.
    },
    sync: () => handle.sync(),
    close: () => handle.close(),
  };
}

async function writeOne(item: WriteItem, signal: AbortSignal | undefined): Promise<void> {
  throwIfAborted(signal);
  if (typeof item.data !== 'string') item.data.whole(); // Fail before the file is truncated.
  const file = await open(item.path, item.flags, item.mode);
  await closingAfter(file, async () => {
    await file.write(item.data, item.encoding);
    if (item.flush) await file.sync();
  });
}

export const nodeBackend: Backend = {
  name: 'node',

  readMany: (items, { encoding, signal }, sink) =>
    untilAborted(
      settleEach(items, WIDTH, signal, sink, (item) =>
        inTurn(async () => decodeText(await readItem(item, signal), encoding)),
      ),
      signal,
    ),
  statMany: (paths, control, sink) =>
    untilAborted(
      settleEach(paths, WIDTH, control.signal, sink, (path) =>
        inTurn(() => statOne(path, control)),
      ),
      control.signal,
    ),
  writeMany: (items, signal, sink) =>
    settleEach(items, WIDTH, signal, sink, (item) => inTurn(() => writeOne(item, signal))),

  async read(path, { encoding, signal, admit }) {
    if (admit) await admit((await node.stat(path).catch(ignore))?.size ?? 0);
    return decodeText(await inTurn(() => readItem(path, signal)), encoding);
  },
  openAsset,

  open,
  lstat: (path) => node.lstat(path),
  readlink: (path) => node.readlink(path, 'buffer'),
  mkdirAll: (path) => node.mkdir(path, { recursive: true }),
  chmod: node.chmod,
  chown: node.chown,
  link: node.link,
  rename: node.rename,
  unlink: node.unlink,
};
