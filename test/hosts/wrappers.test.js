// Hosts that only wrap node:fs, and so leave the pool on.
const fs = require('node:fs');

const { ROOT, runNode } = require('../support/child.js');
const { linkTo } = require('../support/scratch.js');
const { inHost, project } = require('./host.js');

test.each(['before', 'after'])(
  'OpenTelemetry, started %s register, sees every call once',
  async (when) => {
    const result = await inHost(
      async ({ when }) => {
        const { FsInstrumentation } = require('@opentelemetry/instrumentation-fs');
        const sdk = require('@opentelemetry/sdk-trace-base');
        const exporter = new sdk.InMemorySpanExporter();
        const provider = new sdk.BasicTracerProvider({
          spanProcessors: [new sdk.SimpleSpanProcessor(exporter)],
        });
        if (when === 'after') require('batchfs/register');
        new FsInstrumentation().setTracerProvider(provider);
        const fs = require('fs');
        require('batchfs/register');
        const { backend } = require('batchfs').poolStatus();

        exporter.reset();
        await fs.promises.readFile('package.json');
        await fs.promises.readFile('package.json', { unknown: true });
        await new Promise((done) => fs.stat('package.json', done));
        return [backend, exporter.getFinishedSpans().map(({ name }) => name)];
      },
      { when },
    );
    expect(result).toEqual(['native', ['fs readFile', 'fs readFile', 'fs stat']]);
  },
);

test.each(['before', 'after'])(
  'a plain wrapper, put on %s register, sees every call once',
  async (when) => {
    const seen = await inHost(
      async ({ when }) => {
        const { promises } = require('node:fs');
        if (when === 'after') require('batchfs/register');
        const [original, seen] = [promises.readFile, []];
        promises.readFile = (...args) => seen.push(args.length) && original(...args);
        require('batchfs/register');
        await promises.readFile('package.json');
        await promises.readFile('package.json', { unknown: true });
        return seen;
      },
      { when },
    );
    expect(seen).toEqual([1, 2]);
  },
);

test.each([
  [['batchfs/register', 'graceful-fs'], true],
  [['batchfs/register', 'graceful-fs', 'gracefulify'], true],
  [['graceful-fs', 'batchfs/register'], false],
  [['graceful-fs', 'gracefulify', 'batchfs/register'], false],
])('with %j, graceful-fs still queues on EMFILE', async (order, isPooled) => {
  const result = await inHost(
    async ({ order }) => {
      const { promisify } = require('node:util');
      const fs = require('node:fs');
      for (const name of order)
        name === 'gracefulify' ? require('graceful-fs').gracefulify(fs) : require(name);
      const graceful = order.includes('gracefulify') ? fs : require('graceful-fs');
      const { poolStatus } = require('batchfs');
      await require('node:stream/promises').pipeline(
        graceful.createReadStream('package.json'),
        graceful.createWriteStream('copy'),
      );
      const before = poolStatus().submitted;
      await promisify(graceful.stat)('copy');
      const isPooled = poolStatus().submitted > before;

      require('node:child_process').execFileSync('prlimit', [
        `--pid=${process.pid}`,
        '--nofile=64',
      ]);
      const held = [];
      for (let isFull = false; !isFull;) {
        await promisify(require('node:fs').stat)('.');
        try {
          held.push(fs.openSync('copy'));
        } catch {
          isFull = true;
        }
      }
      setTimeout(() => held.forEach((fd) => fs.closeSync(fd)), 50);
      return [await promisify(graceful.readFile)('copy', 'utf8'), poolStatus().backend, isPooled];
    },
    { order },
  );
  expect(result).toEqual(['{}', 'native', isPooled]);
});

test('register may be loaded twice, and from two copies of the package', async () => {
  const at = project({ 'node_modules/other/build': linkTo(`${ROOT}/build`) });
  for (const name of ['dist', 'package.json']) {
    fs.cpSync(`${ROOT}/${name}`, at(`node_modules/other/${name}`), { recursive: true });
  }
  const result = await inHost(
    async () => {
      const fs = require('node:fs');
      require('batchfs/register');
      require('other/register');
      await import('batchfs/register');
      const texts = [
        await fs.promises.readFile('package.json', 'utf8'),
        await fs.promises.readFile('package.json', { encoding: 'utf8', unknown: true }),
        await require('node:util').promisify(fs.readFile)('package.json', 'utf8'),
        await require('batchfs').readFile('package.json', 'utf8'),
      ];
      return [
        ...new Set(texts),
        ...['batchfs', 'other'].map((name) => require(name).poolStatus().backend),
      ];
    },
    {},
    at,
  );
  expect(result).toEqual(['{}', 'native', 'native']);
});

test.each([
  [
    ['--import', 'batchfs/register', '--require', 'graceful-fs'],
    'false\n',
    /NOT_FIRST.*graceful-fs.*--require/,
  ],
  [['--require', 'batchfs/register', '--require', 'graceful-fs'], 'true\n', /^$/],
  [
    ['--require', 'batchfs/register', '--import', 'batchfs/register', '-r', 'graceful-fs'],
    'true\n',
    /^$/,
  ],
])("with %j, graceful-fs's calls are pooled or the user is told", async (flags, stdout, stderr) => {
  const at = project({
    'main.js': `const { poolStatus } = require('batchfs'), before = poolStatus().submitted;
      require('graceful-fs').stat('.', () => console.log(poolStatus().submitted > before))`,
  });
  const env = { NODE_PATH: `${__dirname}/node_modules` };
  expect(await runNode([...flags, 'main.js'], { cwd: at(), env })).toMatchObject({
    stdout,
    stderr: expect.stringMatching(stderr),
  });
});
