// What batchfs/glob promises beyond tinyglobby's results, and where it differs.
const fs = require('node:fs');
const { pathToFileURL } = require('node:url');

const tinyglobby = require('tinyglobby');

const { walkSync } = require('../..');
const { glob, globSync } = require('batchfs/glob');
const { inChild, runNode } = require('../support/child.js');
const { linkTo, scratch } = require('../support/scratch.js');

const empty = (...names) => Object.fromEntries(names.map((name) => [name, '']));
const FORMS = { glob, globSync: async (...args) => globSync(...args) };

describe.each(Object.entries(FORMS))('%s', (_, find) => {
  const at = scratch({
    ...empty('b/z', 'b/c/d.js', 'b.js', 'B.js', '.dot/e.js', 'é', '\u{1f600}', '\uff5e', 'm/n'),
    link: linkTo('b'),
  });

  test.each([undefined, {}])("gives walk's order, with fs: %j", async (adapter) => {
    expect(await find(['**', '.dot'], { cwd: at(), fs: adapter })).toEqual(
      walkSync(at(), { relative: true, followSymlinks: true }),
    );
  });

  test('takes a URL as cwd, with or without a last slash', async () => {
    for (const cwd of [at('b'), at('b/')].map((path) => pathToFileURL(path)))
      expect(await find('c', { cwd, absolute: true })).toEqual([at('b/c/d.js')]);
  });

  test("uses only the caller's functions for files that only they know", async () => {
    const real = (path) => path.replace(/^\/virtual/, at());
    const adapter = {};
    for (const name of ['readdir', 'stat', 'realpath'].flatMap((name) => [name, `${name}Sync`]))
      adapter[name] = (path, ...rest) => fs[name](real(path), ...rest);
    const found = await find('**/d.js', { cwd: '/virtual', fs: adapter });
    expect(found).toEqual(['b/c/d.js', 'link/c/d.js']);
  });

  test('passes over a folder that cannot be read, but fails if the system is in trouble', async () => {
    const failing = (code) => {
      const error = Object.assign(new Error(code), { code });
      const readdirSync = (path, options) => {
        if (path === at('b/c/')) throw error;
        return fs.readdirSync(path, options);
      };
      const readdir = (path, options, callback) =>
        path === at('b/c/') ? callback(error) : fs.readdir(path, options, callback);
      return { cwd: at('b'), fs: { readdir, readdirSync } };
    };
    expect(await find('**', failing('EACCES'))).toEqual(['z']);
    await expect(find('**', failing('EMFILE'))).rejects.toMatchObject({ code: 'EMFILE' });
  });

  test('finds what tinyglobby misses under a backslash, or a name that is not UTF-8', async () => {
    const odd = scratch(empty('back\\slash/a'));
    const folder = Buffer.from(odd('caf\xe9'), 'latin1');
    fs.mkdirSync(folder);
    fs.writeFileSync(Buffer.concat([folder, Buffer.from('/b')]), '');
    for (const [pattern, cwd, expected] of [
      ['*', odd('back\\slash'), 'a'],
      ['*/b', odd(), 'caf\ufffd/b'],
    ]) {
      expect(await find(pattern, { cwd })).toEqual([expected]);
      expect(tinyglobby.globSync(pattern, { cwd })).toEqual([]);
    }
  });

  test('takes a pattern that leaves cwd and comes back for the short one', async () => {
    const options = { cwd: at('b'), deep: 1 };
    expect(await find('../b/c/*', options)).toEqual(['c/d.js']);
    expect(tinyglobby.globSync('../b/c/*', options)).toEqual([]);
    const itself = { cwd: at('b'), expandDirectories: false, onlyDirectories: true };
    expect(await find(at('b'), itself)).toEqual(['.']);
  });

  test('shares the surprises that the docs list about parentheses and wildcards above cwd', async () => {
    const odd = scratch(empty('app/x', 'ui/x', 'app/(group)/y'));
    for (const [pattern, expected] of [
      ['../*/x', ['../ui/x']],
      ['(group)/*', []],
      [`${tinyglobby.escapePath('(group)')}/*`, ['(group)/y']],
    ]) {
      const options = { cwd: odd('app') };
      const results = [await find(pattern, options), tinyglobby.globSync(pattern, options)];
      expect(results).toEqual([expected, expected]);
    }
  });

  test('logs the patterns with debug', async () => {
    const log = jest.spyOn(console, 'log').mockImplementation(() => {});
    await find(['./m/', '!x'], { cwd: at(), debug: true });
    const [[, first]] = log.mock.calls;
    log.mockRestore();
    expect(first).toEqual({ cwd: at(), wanted: ['m/**'], ignored: ['x/**'] });
  });

  test.each([
    [[], /"patterns" must be a pattern/],
    [[[/a/]], /"patterns" must be a pattern/],
    [['a', { patterns: 'b' }], /options.patterns/],
    [['a', { ignore: [1] }], /options.ignore/],
    [['a', { cwd: 1 }], /options.cwd/],
    [['a', { deep: 'all' }], /options.deep/],
    [['a', { signal: true }], /options.signal/],
    [['a', { fs: { stat: 1 } }], /options.fs.stat/],
    [['a'.repeat(70000)], /exceeds maximum allowed length/],
  ])('refuses wrong arguments %#', (args, message) =>
    expect(find(...args)).rejects.toThrow(message),
  );
});

test('an abort ends the search, which gives what it has', async () => {
  const [at, stopper] = [scratch(empty('a', 'b/c')), new AbortController()];
  const readdir = (...args) => (stopper.abort(), fs.readdir(...args));
  expect(await glob('**', { cwd: at(), signal: stopper.signal, fs: { readdir } })).toEqual(['a']);
  const other = new AbortController();
  const found = glob('**', { cwd: at(), signal: other.signal });
  other.abort();
  expect(await found).toEqual([]);
});

test('gives all of a tree that takes several turns of the event loop to sift', async () => {
  const cwd = scratch(empty('0/a.js'))();
  for (let index = 0; index < 17000; index++) fs.linkSync(`${cwd}/0/a.js`, `${cwd}/0/${index}`);
  expect(await glob('**', { cwd })).toEqual(walkSync(cwd, { relative: true }));
});

describe('lists no folder in vain', () => {
  const at = scratch(
    empty(
      ...['.git', 'src/.cache', 'src/node_modules/a', 'src/a/b', 'dist'].map(
        (name) => `${name}/x.js`,
      ),
    ),
  );

  // The node back end lists by node:fs, where it can be watched. The pool gets the same patterns.
  test('by leading folders, dot folders, ignored folders and depth', async () => {
    const cases = [
      ['*.js', {}, ['']],
      ['src/a/**/*.js', {}, ['src/a', 'src/a/b']],
      ['{dist,lib}/*.js', {}, ['', 'dist']],
      ['**/*.js', { deep: 1 }, ['', 'dist', 'src']],
      ['**/*.js', { ignore: '**/{a,node_modules}/**' }, ['', 'dist', 'src']],
      ['**/*.js', { ignore: '**/+(a|node_modules)' }, ['', 'dist', 'src']],
      [['!(src)/**', '!dist'], {}, ['', '.git']],
      [['.git/*', '**/*.js'], { ignore: '**/!(src|.git)' }, ['', '.git', 'src']],
    ];
    const listed = await inChild(
      ({ cases, cwd }) => {
        const fs = require('node:fs');
        const { globSync } = require('batchfs/glob');
        const { readdirSync } = fs;
        return cases.map(([patterns, options]) => {
          const folders = [];
          fs.readdirSync = (path, how) => {
            folders.push(require('node:path').relative(cwd, path));
            return readdirSync(path, how);
          };
          globSync(patterns, { ...options, cwd });
          return folders.sort();
        });
      },
      { cases, cwd: at() },
      { env: { BATCHFS_BACKEND: 'node' } },
    );
    expect(listed).toEqual(cases.map(([, , expected]) => expected));
  });

  test('and takes one walk where the patterns can be told to it', async () => {
    const log = jest.spyOn(console, 'log').mockImplementation(() => {});
    await glob(['src/*/b/**', '**/*.js'], { cwd: at(), ignore: '**/node_modules', debug: true });
    const walks = log.mock.calls.slice(1).map(([, folder]) => folder);
    log.mockRestore();
    expect(walks).toEqual([at()]);
  });
});

test('has the same names by import, and only this entry point loads picomatch', async () => {
  const program = `
    import { createRequire } from 'node:module';
    const { cache } = createRequire(process.cwd() + '/');
    const isLoaded = () => Object.keys(cache).some((path) => path.includes('picomatch'));
    await (await import('batchfs')).walk('lib/glob');
    console.log(JSON.stringify([isLoaded(), Object.keys(await import('batchfs/glob')), isLoaded()]));`;
  const { stdout } = await runNode(['--input-type=module', '-e', program]);
  expect(JSON.parse(stdout)).toEqual([false, Object.keys(tinyglobby).sort(), true]);
});
