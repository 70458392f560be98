// How callbacks are called. Each story is told on node:fs and on batchfs/fs, and must go the same way.
const { inChild } = require('../support/child.js');
const { pattern, scratch } = require('../support/scratch.js');

const STORIES = {
  async 'a callback that throws is uncaught, in its context, and loses no other'({
    fs,
    busyFor,
    times,
    until,
  }) {
    const storage = new (require('node:async_hooks').AsyncLocalStorage)();
    const caught = [];
    process.on('uncaughtException', (error, origin) =>
      caught.push([error, origin, storage.getStore()]),
    );
    times(20, (n) =>
      storage.run(n, () =>
        fs.stat(n % 2 ? 'file' : 'none', () => {
          throw n;
        }),
      ),
    );
    busyFor(20);
    await until(() => caught.length === 20);
    return caught.sort();
  },

  async 'ticks and promise jobs run between two callbacks'({ fs, busyFor, times, until }) {
    const log = [];
    times(30, (n) =>
      fs[n % 3 ? 'stat' : 'readFile'](n % 2 ? 'file' : 'large', () => {
        log.push('callback');
        Promise.resolve().then(() => log.push('job'));
        process.nextTick(() => log.push('tick'));
      }),
    );
    busyFor(20);
    await until(() => log.length === 90);
    return log;
  },

  async 'a tick or a job that throws is reported before the next callback, and loses none'({
    fs,
    busyFor,
    times,
    until,
  }) {
    const storage = new (require('node:async_hooks').AsyncLocalStorage)();
    const log = [];
    const report = (error) => log.push([error, error === storage.getStore()]);
    process.on('uncaughtException', report).on('unhandledRejection', report);
    const FAULTS = [process.nextTick, queueMicrotask, (job) => Promise.resolve().then(job)];
    const CALLS = [(done) => fs.stat('file', done), (done) => fs.realpath('none', done)];
    for (const later of FAULTS) {
      const callback = () => {
        log.push('callback');
        const mine = storage.getStore();
        later(() => {
          throw mine;
        });
      };
      for (const call of CALLS) {
        const end = log.length + 20;
        times(10, (n) => storage.run(n, call, callback));
        busyFor(20);
        await until(() => log.length === end);
      }
    }
    return log.map((entry) => (entry === 'callback' ? entry : entry[1]));
  },

  'each callback and each stream keeps its async context'({ fs, times }) {
    const storage = new (require('node:async_hooks').AsyncLocalStorage)();
    const CALLS = [
      (done) => fs.stat('none', done),
      (done) => fs.readFile('large', done),
      (done) => fs.writeFile('/dev/null', Buffer.alloc(2e6), done),
      (done) => fs.realpath('file', done),
      (done) => fs.createReadStream('file').on('data', done),
    ];
    const contextOf = (call) => new Promise((resolve) => call(() => resolve(storage.getStore())));
    return Promise.all(times(50, (n) => storage.run(n, contextOf, CALLS[n % 5])));
  },

  async 'a function may be called with `new`'({ fs }) {
    const { pipeline } = require('node:stream/promises');
    await pipeline(new fs.createReadStream('file'), new fs.createWriteStream('copy'));
    return await new Promise((done) => new fs.readFile('copy', 'utf8', (...given) => done(given)));
  },

  async 'util.promisify gives its special shapes'({ fs }) {
    const { promisify } = require('node:util');
    const fd = await promisify(fs.open)('file', 'r+');
    return [
      await promisify(fs.read)(fd, Buffer.alloc(2), 0, 2, 0),
      await promisify(fs.readv)(fd, [Buffer.alloc(2)]),
      await promisify(fs.write)(fd, 'x'),
      await promisify(fs.writev)(fd, [Buffer.from('y')]),
      await promisify(fs.exists)('file'),
      await promisify(fs.exists)('none'),
    ];
  },

  async 'a missing callback is thrown, but for close'({ fs, sleep }) {
    const fd = fs.openSync('file');
    const outcomes = [
      () => fs.stat('file'),
      () => fs.readFile('file', 'utf8', 7),
      () => fs.close(fd),
    ].map((call) => {
      try {
        return String(call());
      } catch (error) {
        return String(error);
      }
    });
    await sleep(100);
    return [outcomes, fs.existsSync(`/proc/self/fd/${fd}`)];
  },

  async 'streams have the same events, ranges and errors'({ fs }) {
    const eventsOf = (stream) =>
      new Promise((resolve) => {
        const events = [stream instanceof fs.ReadStream, stream instanceof fs.WriteStream];
        for (const name of ['open', 'ready', 'end', 'finish'])
          stream.on(name, () => events.push(name));
        stream
          .on('data', (chunk) => events.push(chunk.length))
          .on('error', (error) => events.push(error.message));
        stream.on('close', () => resolve(events));
      });
    const corked = fs.createWriteStream('file', { flags: 'r+', start: 1 });
    corked.cork();
    corked.write('a');
    return [
      await eventsOf(corked.end('b')),
      await eventsOf(fs.createReadStream('file', 'hex')),
      await eventsOf(fs.createReadStream('large', { start: 5, end: 200_000 })),
      await eventsOf(fs.createReadStream('', { fd: fs.openSync('file') })),
      await eventsOf(fs.createReadStream('', { fd: await fs.promises.open('file') })),
      await eventsOf(fs.createReadStream('none')),
      await eventsOf(fs.createReadStream('.')),
      await eventsOf(fs.createReadStream('file').destroy()),
      await eventsOf(fs.createWriteStream('/dev/full').end('x')),
      fs.readFileSync('file', 'utf8'),
    ];
  },

  async 'a Worker closes what it has opened, as it ends'({ fs, module }) {
    const { once } = require('node:events');
    const { Worker } = require('node:worker_threads');
    const work = (fs, { parentPort }) =>
      fs.open('file', (_, fd) => fs.read(fd, (_, count) => parentPort.postMessage([fd, count])));
    const source = `(${work})(require(${JSON.stringify(module)}), require('node:worker_threads'))`;
    const worker = new Worker(source, { eval: true });
    const [[[fd, count]]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
    return [
      count,
      fs.existsSync(`/proc/self/fd/${fd}`) &&
        fs.readlinkSync(`/proc/self/fd/${fd}`).endsWith('file'),
    ];
  },
};

async function tellBoth(story, flags) {
  const tell = (module) =>
    inChild(
      (kit) => Object.values(eval(`({ ${kit.story} })`))[0]({ ...kit, fs: require(kit.module) }),
      { story: String(story), module },
      { cwd: scratch({ file: 'text', large: pattern(400_000) })(), flags },
    );
  const [theirs, ours] = await Promise.all(
    ['node:fs', require.resolve('../../dist/fs.js')].map(tell),
  );
  expect(theirs.length).toBeGreaterThan(1);
  expect(ours).toEqual(theirs);
}

test.each(Object.entries(STORIES))('%s', (_, story) => tellBoth(story, ['--no-deprecation']));

// Then ticks cannot be run from JavaScript without a warning.
test.each(Object.entries(STORIES).filter(([name]) => name.includes('tick')))(
  'under --pending-deprecation: %s',
  (_, story) => tellBoth(story, ['--pending-deprecation', '--throw-deprecation']),
);
