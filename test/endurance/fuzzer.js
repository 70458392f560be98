// Throws wrong values at every public call. Every path that it can make is in the current folder.
const fs = require('node:fs');

const fc = require('fast-check');

const batchfs = require('../..');
const batchFs = require('../../dist/fs.js');
const { serveStatic } = require('../../dist/serve/index.js');

const detach = ({ buffer }) => structuredClone(buffer, { transfer: [buffer] });

/** A view that is sound at the call, and is spoilt while the call is under way. */
function spoiltLater(size, spoil, options) {
  const bytes = new Uint8Array(new ArrayBuffer(size, options)).fill(97);
  // Given as options, a long typed array would have each of its indices listed as a key.
  const view = size > 100 ? new DataView(bytes.buffer) : bytes;
  queueMicrotask(() => spoil(view));
  return view;
}

function changing(first, then) {
  let reads = 0;
  return () => (reads++ === 0 ? first : then);
}

const NUMBERS = [
  0,
  -0,
  1,
  -1,
  1.5,
  7,
  2 ** 31,
  2 ** 32 - 1,
  2 ** 32,
  2 ** 53,
  -(2 ** 53),
  1e300,
  NaN,
  Infinity,
  2n ** 64n,
  3n,
];
const MAKERS = [
  ...[
    undefined,
    null,
    true,
    '',
    'file',
    'file',
    'folder',
    'other',
    'utf8',
    'hex',
    'r+',
    'a\0b',
    'x'.repeat(5000),
    Symbol.iterator,
    ...NUMBERS,
  ].map((value) => () => value),
  () => () => {},
  () => new Date(NaN),
  () => Buffer.from('file'),
  () => Buffer.alloc(16, 'b'),
  () => new Uint8Array(new SharedArrayBuffer(8)).fill(99),
  () => Object.create(null),
  () => new Proxy({}, { get: () => fail(), has: () => fail(), ownKeys: () => fail() }),
  () => AbortSignal.abort(),
  () => new AbortController().signal,
  () => {
    const view = new Uint8Array(8);
    detach(view);
    return view;
  },
  ...[8, 200_000, 3_000_000].flatMap((size) => [
    () => spoiltLater(size, detach),
    () => spoiltLater(size, ({ buffer }) => buffer.resize(1), { maxByteLength: size }),
  ]),
  ({ closed }) => closed,
];
const KEYS =
  'path data buffer position length offset encoding flag mode signal settle recursive force bigint atomic mkdir flush withFileTypes onProgress threads slots index maxAge'.split(
    ' ',
  );

function fail() {
  throw new Error('from user code');
}

// Recipes are plain data, so that a failure prints as something that can be run again.
const leaf = fc.nat(MAKERS.length - 1);
const field = fc.tuple(
  fc.constantFrom(...KEYS),
  leaf,
  fc.constantFrom('plain', 'plain', 'plain', 'throws', 'changes'),
  leaf,
);
const record = fc.record({ base: fc.boolean(), fields: fc.array(field, { maxLength: 3 }) });
const recipe = fc.oneof(leaf, leaf, record, fc.array(fc.oneof(leaf, record), { maxLength: 3 }));

function build(what, context) {
  if (typeof what === 'number') return MAKERS[what](context);
  if (Array.isArray(what)) return what.map((part) => build(part, context));
  const object = what.base ? { path: 'file', data: 'text' } : {};
  for (const [key, first, manner, then] of what.fields) {
    const value = build(first, context);
    const get = {
      plain: () => value,
      throws: fail,
      changes: changing(value, build(then, context)),
    }[manner];
    Object.defineProperty(object, key, { get, enumerable: true, configurable: true });
  }
  return object;
}

const POOLED =
  'access appendFile chmod chown copyFile cp lchown link lstat lutimes mkdir mkdtemp open readFile readdir readlink realpath rename rm rmdir stat statfs symlink truncate unlink utimes writeFile'.split(
    ' ',
  );
const METHODS =
  'read write readv writev readFile writeFile appendFile stat truncate sync chmod chown utimes'.split(
    ' ',
  );
const ALWAYS_OURS = {
  readBatch: (_, ...args) => batchfs.readBatch(...args),
  writeBatch: (_, ...args) => batchfs.writeBatch(...args),
  statMany: (_, ...args) => batchfs.statMany(...args),
  readEach: async (_, ...args) => {
    for await (const item of batchfs.readEach(...args)) void item;
  },
  readClosed: ({ closed }, position) =>
    batchfs.readBatch([
      { fd: closed, position },
      { fd: 9999, position },
    ]),
  readInto: (_, buffer, position) => batchfs.readBatch([{ path: 'large', buffer, position }]),
  writeFrom: (_, data, options) => batchfs.writeBatch([{ path: 'other', data }], options),
  opendir: async (_, bufferSize) => {
    for await (const entry of await batchfs.opendir('.', { bufferSize })) void entry;
  },
  configure: (_, options) => batchfs.configure(options),
  serveStatic: (_, options) => serveStatic('folder', options),
};
const ON_DESCRIPTOR =
  'read write readv writev writeFile fstat ftruncate fchmod fchown futimes'.split(' ');

const calledBack = (name, ...args) =>
  new Promise((resolve, reject) => {
    const callback = (error, value) => (error ? reject(error) : resolve(value));
    // Given a buffer that is spoilt later, Node's own functions throw from the event loop.
    process.removeAllListeners('uncaughtException').on('uncaughtException', (error) => {
      if (!/node:fs/.test(error.stack) || /dist.\w+\.js/.test(error.stack)) throw error;
      reject(error);
    });
    // Node takes some callbacks by position, and throws later if something else is there.
    const fitting = args.slice(0, Math.max(batchFs[name].length - 1, 2));
    batchFs[name](...fitting.map((arg) => (typeof arg === 'function' ? callback : arg)), callback);
  }).then((value) => (name === 'open' ? fs.closeSync(value) : value));

const DROP_IN = Object.fromEntries([
  // Never with a made-up first argument, which might be taken for one of this process's descriptors.
  ...POOLED.map((name) => [`fs.${name}`, (_, ...args) => calledBack(name, 'file', ...args)]),
  ...ON_DESCRIPTOR.flatMap((name) => [
    [`fs.${name} of a descriptor`, ({ handle }, ...args) => calledBack(name, handle.fd, ...args)],
    [
      `fs.${name} of a descriptor and a buffer`,
      ({ handle }, ...args) => calledBack(name, handle.fd, Buffer.alloc(16), ...args),
    ],
  ]),
  ...POOLED.flatMap((name) => [
    [name, (_, ...args) => batchfs[name](...args)],
    [`${name} of a file`, (_, ...args) => batchfs[name]('file', ...args)],
  ]),
  ...METHODS.flatMap((name) => [
    [`handle.${name}`, ({ handle }, ...args) => handle[name](...args)],
    [
      `handle.${name} of a buffer`,
      ({ handle }, ...args) => handle[name](Buffer.alloc(16), ...args),
    ],
  ]),
]);

async function fuzz(seed, runs) {
  const calls = { ...ALWAYS_OURS, ...DROP_IN };
  const closed = await batchfs.open('.');
  await closed.close();
  fs.writeFileSync('large', Buffer.alloc(3_000_000));
  const tally = { results: 0, errors: 0 };

  const plan = fc.tuple(fc.constantFrom(...Object.keys(calls)), fc.array(recipe, { maxLength: 4 }));
  for (const [name, recipes] of fc.sample(plan, { seed, numRuns: runs })) {
    Error.stackTraceLimit = 10; // Node leaves it at 0 when showing a value throws.
    fs.writeFileSync('../last-call.json', JSON.stringify([name, recipes])); // For after a crash.
    for (const name of ['file', 'other']) fs.rmSync(name, { recursive: true, force: true });
    fs.writeFileSync('file', 'some text');
    const context = { closed, handle: await batchfs.open('file', 'r+') };
    try {
      const result = await calls[name](context, ...recipes.map((what) => build(what, context)));
      await result?.close?.();
      tally.results++;
    } catch (error) {
      if (typeof error?.message !== 'string') throw error;
      tally.errors++;
    }
    await context.handle.close();
    if ((tally.results + tally.errors) % 500 === 0) global.gc();
  }
  return tally;
}

module.exports = { fuzz };
