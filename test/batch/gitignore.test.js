// Git is the specification.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');

const { walk, walkSync } = require('../..');
const { inChild } = require('../support/child.js');
const { plantTree, seeded } = require('../support/random.js');
const { FIFO, FOLDER, linkTo, scratch, times } = require('../support/scratch.js');

const SEEDS = Number(process.env.TEST_SEEDS ?? 8);
const NAMES = [
  'a',
  'b',
  'ab',
  'a.js',
  'b.log',
  '.a',
  'é',
  '#a',
  '!a',
  'a ',
  'a b',
  '[a]',
  '*',
  'A',
  '-',
  '1',
];
// prettier-ignore
const SEGMENTS = [
  '**', '**', '*', 'a', 'a', 'b', 'ab', '*.js', '*.log', '?', '??', 'a*', '**a', '***', '[a-b]', '[!a]', '[^a]*',
  '[[:alpha:]]', '[[:digit:]-]', '[]a]', '[a', '[b-a]', '[[:no:]]', '\\#a', '\\!a', 'a\\ ', 'a b', '\\*',
  '\\[a]', 'é', '[é]?', '{a,b}', '.*', 'a\\', '**\\', '*\\', '[[:a]', '[\\][:digit:]]', '',
];

function git(cwd, ...args) {
  const env = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' };
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  return execFileSync('git', [...identity, ...args], { cwd, env, encoding: 'utf8', stdio: 'pipe' });
}

function repository(entries) {
  const at = scratch(entries);
  git(at(), 'init', '--template=');
  fs.mkdirSync(at('.git/info'));
  return at;
}

const OPTIONS = { gitignore: true, relative: true, types: ['file', 'symlink'] };

async function expectSameAsGit(root, context) {
  const listed = git(root, 'ls-files', '-z', '--others', '--exclude-standard')
    .split('\0')
    .slice(0, -1);
  const found = await walk(root, OPTIONS);
  expect([context, found.toSorted()]).toEqual([context, listed.sort()]);
  expect(walkSync(root, OPTIONS)).toEqual(found);
  return found;
}

test.each(times(SEEDS, Number))(
  'random rules leave what they do in git (seed %i)',
  async (seed) => {
    const [random, at] = [seeded(seed), repository()];
    const folders = plantTree(at(), random, NAMES, 3);
    const rule = () =>
      random.pick(['', '', '', '!', '!', '/', '!/', '#']) +
      random.several(1, random.pick([1, 1, 3]), () => random.pick(SEGMENTS)).join('/') +
      random.pick(['', '', '', '/', '  ', '\r']);
    const files = {};
    for (let round = 0; round < 10; round++) {
      const path = random.pick([
        at('.git/info/exclude'),
        at('.gitignore'),
        `${random.pick(folders)}/.gitignore`,
      ]);
      fs.writeFileSync(path, (files[path] = random.several(1, 5, rule).join('\n')));
      await expectSameAsGit(random.pick([at(), random.pick(folders)]), files);
    }
  },
);

const RULES = '*.log\n\n# café\n/out/\n!keep.log\ncafé\n';
test.each([
  ['as it is', RULES],
  ['with CRLF', RULES.replaceAll('\n', '\r\n')],
  ['with CR alone', RULES.replaceAll('\n', '\r')],
  ['with a byte order mark', `\ufeff${RULES}`],
  ['without a last newline', RULES.trimEnd()],
  ['with spaces after each line', RULES.replaceAll('\n', '  \n')],
  ['with tabs after each line', RULES.replaceAll('\n', '\t\n')],
  ['with indented lines', RULES.replaceAll('\n', '\n  ')],
  ['with accents apart', RULES.normalize('NFD')],
  ['in Latin-1', Buffer.from(RULES, 'latin1')],
  ['in UTF-16', Buffer.from(`\ufeff${RULES}`, 'utf16le')],
  ['in UTF-16 without a mark', Buffer.from(RULES, 'utf16le')],
  ['empty', ''],
  ['as a link', linkTo('rules')],
])('an ignore file saved %s is read as git reads it', async (_, content) => {
  const names = ['a.log', 'keep.log', 'out/a', 'src/out/a', 'café', 'cafe\u0301', 'src/b.log'];
  const entries = Object.fromEntries(names.map((name) => [name, '']));
  await expectSameAsGit(repository({ ...entries, rules: RULES, '.gitignore': content })());
});

test("a worktree has its repository's excludes", async () => {
  const at = repository();
  git(at(), 'commit', '--allow-empty', '--message=first');
  fs.writeFileSync(at('.git/info/exclude'), 'secret');
  const other = scratch()('tree');
  git(at(), 'worktree', 'add', other);
  for (const name of ['secret', 'plain']) fs.writeFileSync(`${other}/${name}`, '');
  expect(await expectSameAsGit(other)).toEqual(['plain']);
});

test('a repository inside another has only its own rules', async () => {
  const at = repository({
    '.gitignore': '*.log',
    'in/.gitignore': 'b',
    'in/a.log': '',
    'in/b': '',
  });
  git(at('in'), 'init');
  const inner = await expectSameAsGit(at('in'));
  expect(await walk(at(), OPTIONS)).toEqual(['.gitignore', ...inner.map((path) => `in/${path}`)]);
  expect(inner).toContain('a.log');
});

test("only the rules are read, and not git's index or settings", async () => {
  const at = repository({ '.gitignore': '*.log', 'tracked.log': '', 'A.LOG': '', mine: 'mine' });
  git(at(), 'add', '--force', 'tracked.log');
  git(at(), 'config', 'core.ignoreCase', 'true');
  git(at(), 'config', 'core.excludesFile', at('mine'));
  const listed = git(at(), 'ls-files', '--cached', '--others', '--exclude-standard');
  expect(listed).toBe('.gitignore\ntracked.log\n');
  expect(await walk(at(), OPTIONS)).toEqual(['.gitignore', 'A.LOG', 'mine']);
});

test('outside a repository, the rules count from the root down', async () => {
  const at = scratch({
    '.gitignore': 'a',
    'in/.gitignore': 'b',
    'in/a': '',
    'in/b': '',
    'in/c/b': '',
  });
  expect(await walk(at('in'), OPTIONS)).toEqual(['.gitignore', 'a']);
});

test.each(['**\\/x', 'a/**\\/x', '**/**\\/x', '**\\/**\\/x', 'a\\/x', 'a\\/**', '\\/x'])(
  'an escaped slash, as in %s, is read as git reads it',
  async (rule) => {
    const files = { x: '', 'a/x': '', 'a/b/x': '', 'a/b/c/x': '' };
    await expectSameAsGit(repository({ ...files, '.gitignore': rule })());
  },
);

const WHOLE = { '.git/HEAD': 'ref: refs/heads/a\n', '.git/objects': FOLDER, '.git/refs': FOLDER };
const inFolder = (entries) =>
  Object.fromEntries(Object.entries(entries).map(([name, content]) => [`in/${name}`, content]));

test.each([
  ['is empty', { '.git': FOLDER }, false],
  ['has only hooks and excludes', { '.git/hooks/a': '', '.git/info/exclude': 'kept' }, false],
  ['has only a HEAD', { '.git/HEAD': WHOLE['.git/HEAD'] }, false],
  ['has no refs', { '.git/HEAD': WHOLE['.git/HEAD'], '.git/objects': FOLDER }, false],
  ['has an empty HEAD', { ...WHOLE, '.git/HEAD': '' }, false],
  ['has a HEAD that names no branch', { ...WHOLE, '.git/HEAD': 'ref: a/refs/' }, false],
  ['is a broken link', { '.git': linkTo('nowhere') }, false],
  ['is whole', WHOLE, true],
  ['is whole, at a commit', { ...WHOLE, '.git/HEAD': 'a1'.repeat(20) }, true],
])('a .git that %s ends the outer rules only if it does in git', async (_, entries, endsThem) => {
  const at = repository({
    '.gitignore': '.env',
    ...inFolder({ ...entries, '.env': '', kept: '' }),
  });
  const found = await expectSameAsGit(at('in'));
  expect(found).toEqual(endsThem ? ['.env', 'kept'] : ['kept']);
  expect(await walk(at(), OPTIONS)).toEqual(['.gitignore', ...found.map((name) => `in/${name}`)]);
});

test.each([
  ['empty', ''],
  ['without a target', 'gitdir: nowhere\n'],
  ['a FIFO', FIFO],
])('a .git file that is %s leaves the outer rules in force', async (_, content) => {
  const at = repository({ '.gitignore': '.env', 'in/.git': content, 'in/.env': '', 'in/a': '' });
  expect(await expectSameAsGit(at())).toEqual(['.gitignore', 'in/a']);
  expect(await walk(at('in'), OPTIONS)).toEqual(['a']);
});

test('an ignore file that cannot be read is reported, and the files are listed as by git', async () => {
  const at = repository({
    '.gitignore': 'a',
    'in/.gitignore': 'b',
    'in/on/.gitignore': 'c',
    ...Object.fromEntries(['a', 'in/b', 'in/on/b', 'in/on/c', 'in/on/d'].map((name) => [name, ''])),
  });
  fs.writeFileSync(at('.git/info/exclude'), 'd');
  const [exclude, top, inner] = ['.git/info/exclude', '.gitignore', 'in/.gitignore'].map(at);
  for (const path of [exclude, top, inner]) fs.chmodSync(path, 0);
  const outcomes = await inChild(
    async ({ batchfs, roots, options }) => {
      const { execFileSync } = require('node:child_process');
      await batchfs.walk(roots[0]);
      if (process.getuid() === 0) process.setuid(65534);
      const brief = ({ code, syscall, path }) => `${code} ${syscall} ${path}`;
      // Naming the repository spares git its check of the owner.
      const env = { PATH: process.env.PATH, GIT_DIR: `${roots[0]}/.git`, GIT_WORK_TREE: roots[0] };
      const outcomes = [];
      for (const cwd of roots) {
        const args = ['ls-files', '--others', '--exclude-standard'];
        const listed = execFileSync('git', args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });
        for (const find of [batchfs.walk, async (...args) => batchfs.walkSync(...args)]) {
          const errors = [];
          const found = await find(cwd, {
            ...options,
            onError: (each) => errors.push(brief(each)),
          });
          const failure = await find(cwd, options).catch(brief);
          outcomes.push({ found, listed: listed.trimEnd().split('\n'), errors, failure });
        }
      }
      return outcomes;
    },
    { roots: [at(), at('in/on')], options: OPTIONS },
  );
  const errors = [exclude, top, inner].map((path) => `EACCES open ${path}`);
  expect(outcomes).toHaveLength(4);
  for (const { listed, ...ours } of outcomes)
    expect(ours).toEqual({ found: listed, errors, failure: errors[0] });
});

describe('a huge ignore file', () => {
  const MIB = 2 ** 20;
  const filled = (start, middle, end) => `${start.padEnd(MIB - 3 - end.length, middle)}${end}\n/a`;

  test.each([
    ['a class that is not closed', filled('[', 'x', '')],
    ['a class of openings of named classes', filled('[', '[:', 'x]')],
    ['stars and letters', filled('', '*x', '')],
    ['names', filled('', 'x/', '')],
    ['as many lines as may be', `${times(65535, (index) => `*${index}\n`).join('')}a\n`],
  ])('with %s is read in linear time', async (_, text) => {
    const at = scratch({ '.gitignore': text, a: '', b: '' });
    const start = process.cpuUsage();
    expect(await walk(at(), OPTIONS)).toEqual(['.gitignore', 'b']);
    expect(process.cpuUsage(start).user).toBeLessThan(4e6);
  });

  test.each([
    ['bytes', 'a\n'.padEnd(MIB + 1, '#')],
    ['lines', 'a\n'.repeat(65537)],
  ])('with too many %s is reported, and loses no file', async (_, text) => {
    const at = scratch({ 'in/.gitignore': text, 'in/a': '' });
    const failure = { code: 'EFBIG', syscall: 'open', path: at('in/.gitignore') };
    const onError = jest.fn();
    expect(await walk(at(), { ...OPTIONS, onError })).toEqual(['in/.gitignore', 'in/a']);
    expect(onError.mock.calls).toEqual([[expect.objectContaining(failure)]]);
    await expect(walk(at('in'), OPTIONS)).rejects.toMatchObject(failure);
  });
});

test('a repository whose HEAD is a link to an unborn branch has its rules', async () => {
  const at = scratch({ '.gitignore': '.env\n', 'sub/.env': '', 'sub/a': '' });
  git(at(), 'init', '--quiet');
  fs.rmSync(at('.git/HEAD'));
  fs.symlinkSync('refs/heads/unborn', at('.git/HEAD'));
  expect(String(git(at('sub'), 'ls-files', '--others', '--exclude-standard'))).toBe('a\n');
  expect(await walk(at('sub'), { gitignore: true, relative: true })).toEqual(['a']);
});
