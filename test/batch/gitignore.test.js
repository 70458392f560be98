// Git is the specification.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');

const { walk, walkSync } = require('../..');
const { plantTree, seeded } = require('../support/random.js');
const { linkTo, scratch, times } = require('../support/scratch.js');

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
  '\\[a]', 'é', '[é]?', '{a,b}', '.*', 'a\\', '',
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
