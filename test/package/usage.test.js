// What the docs and the examples show, against the installed package.
const { spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { basename } = require('node:path');

const { ROOT, start } = require('../support/child.js');
const { scratch } = require('../support/scratch.js');
const { install, sh } = require('./consumer.js');

const PAGES = ['README.md', ...fs.readdirSync(`${ROOT}/docs`).map((name) => `docs/${name}`)].filter(
  (name) => name.endsWith('.md'),
);

function project(nodeTypes) {
  const types = [
    `@types/node@${nodeTypes}`,
    '@types/express@5',
    '@types/koa@3',
    'fastify@5',
    'hono@4',
    '@hono/node-server@2',
  ];
  const at = install([process.env.TARBALL, ...types, '--ignore-scripts']);
  fs.cpSync(`${ROOT}/examples`, at('examples'), { recursive: true });
  fs.cpSync(`${__dirname}/types`, at('types'), { recursive: true });
  fs.mkdirSync(at('snippets'));
  for (const page of PAGES) {
    const snippets = fs
      .readFileSync(`${ROOT}/${page}`, 'utf8')
      .match(/(?<=^```js\n).*?(?=^```)/gms);
    snippets?.forEach((code, n) =>
      fs.writeFileSync(at(`snippets/${basename(page)}.${n}.mts`), code),
    );
  }
  return at;
}

describe.each([20, 26])("with Node %i's types", (major) => {
  let at;
  beforeAll(() => void (at = project(major)));

  test.each([
    ['node16', 'node16'],
    ['bundler', 'preserve'],
  ])('the type tests, snippets and examples pass under %s', (moduleResolution, module) => {
    const checks = { strict: true, checkJs: true, noEmit: true, target: 'es2022' };
    const exact = { exactOptionalPropertyTypes: true };
    const compilerOptions = { ...checks, ...exact, module, moduleResolution, types: ['node'] };
    const include = ['types', 'snippets', 'examples'];
    fs.writeFileSync(at('tsconfig.json'), JSON.stringify({ compilerOptions, include }));
    const tsc = [process.execPath, require.resolve('typescript/bin/tsc')];
    expect(fs.readdirSync(at('snippets')).length).toBeGreaterThan(10);
    expect(sh(tsc, { cwd: at() }).stdout).toBe('');
  });
});

describe('the example', () => {
  const site = scratch({ 'index.html': 'home', 'js/app.js': 'x'.repeat(50) });
  let cwd;
  beforeAll(() => void (cwd = project(20)('examples')));

  test('drop-in.mjs lists the largest files', () => {
    const { stdout } = sh([process.execPath, 'drop-in.mjs', site()], { cwd });
    expect(stdout).toBe('50\tjs/app.js\n4\tindex.html\n');
  });

  test('bulk-read.mjs reads back what it wrote', () => {
    const { stdout } = sh([process.execPath, 'bulk-read.mjs'], { cwd });
    expect(stdout).toMatch(/^Read 10000 records in \d+ ms; their ids sum to 49995000\.\n$/);
  });

  test('build-cache.mjs builds once for each state of the inputs, and restores the outputs', () => {
    const at = scratch({ 'src/a.js': 'one', 'src/a.test.js': 'test' });
    const build = `echo built; mkdir -p dist/empty dist/.cache; cp src/a.js dist; chmod 755 dist/a.js;
      ln -s a.js dist/link; touch -d @1000 dist/a.js`;
    const flags = [
      '--in',
      'src',
      '--in',
      '!**/*.test.js',
      '--out',
      'dist',
      '--',
      'sh',
      '-c',
      build,
    ];
    const run = () =>
      sh([process.execPath, `${cwd}/build-cache.mjs`, ...flags], { cwd: at() }).stdout;
    expect(run()).toBe('built\nSaved 4 entries.\n');
    fs.writeFileSync(at('src/a.js'), 'two');
    expect(run()).toBe('built\nSaved 4 entries.\n');

    fs.writeFileSync(at('src/a.js'), 'one');
    fs.writeFileSync(at('src/a.test.js'), 'changed');
    fs.writeFileSync(at('dist/stale'), '');
    expect(run()).toBe('Restored 4 entries.\n');
    expect(fs.readdirSync(at('dist'))).toEqual(['a.js', 'empty', 'link']);
    expect(fs.readlinkSync(at('dist/link'))).toBe('a.js');
    expect(fs.readFileSync(at('dist/a.js'), 'utf8')).toBe('one');
    expect(fs.statSync(at('dist/a.js'))).toMatchObject({ mode: 0o100755, mtimeMs: 1_000_000 });

    fs.chmodSync(at('src/a.js'), 0o755);
    expect(run()).toBe('built\nSaved 4 entries.\n');
  });

  test.each(['src', '.', '..'])('build-cache.mjs refuses to delete %s as an output', (out) => {
    const at = scratch({ 'project/src/a.js': 'one' });
    const args = [`${cwd}/build-cache.mjs`, '--in', 'src', '--out', out, '--', 'true'];
    expect(spawnSync(process.execPath, args, { cwd: at('project') }).status).toBe(2);
    expect(fs.existsSync(at('project/src/a.js'))).toBe(true);
  });

  test('serve.mjs serves an asset, a page and its route', async () => {
    const server = start(['serve.mjs', site(), '0'], { cwd });
    try {
      const origin = String(await once(server.stdout, 'data')).trim();
      const bodies = ['js/app.js', 'some/page', 'api/time'].map(async (path) =>
        (await fetch(origin + path)).text(),
      );
      const time = expect.stringMatching(/^\d{4}-.*Z$/);
      expect(await Promise.all(bodies)).toEqual(['x'.repeat(50), 'home', time]);
    } finally {
      server.kill();
    }
  });
});
