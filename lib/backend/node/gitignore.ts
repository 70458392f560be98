// What git ignores in one folder: the same as native/ops/trees/gitignore.cc. Each `folder` is what
// precedes a name there, and all text has a letter for each byte.
import { dirname, isAbsolute, sep } from '../../support/builtins.js';
import { Matcher } from '../../support/matcher.js';
import { toByteText } from '../../support/path-text.js';
import { compile, type Pattern } from '../../support/pattern.js';
import { type Entry, excusing, type Files, unlessAboutPath } from './listing.js';
import { catching, type Steps } from './steps.js';

/** Git passes over a larger file. */
const MOST_BYTES = 100 * 1024 * 1024;
const BYTE_ORDER_MARK = /^\xef\xbb\xbf/;

/** Empty if there is no regular file by that name. */
function* readText(files: Files, path: string, follow: boolean): Steps<string> {
  const stats = yield* catching(files.stat(path, follow), excusing('ENOENT', 'ENOTDIR'));
  if (!stats?.isFile() || stats.size > MOST_BYTES) return '';
  return (yield* catching(files.read(path), excusing('ENOENT')))?.toString('latin1') ?? '';
}

function* exists(files: Files, path: string): Steps<boolean> {
  return (yield* catching(files.stat(path, true), unlessAboutPath)) !== undefined;
}

/** The folder that the first line of a file of git's names, after `label`. */
function* folderNamedIn(
  files: Files,
  folder: string,
  name: string,
  label: string,
): Steps<string | undefined> {
  const text = yield* readText(files, folder + name, true);
  if (text.length <= label.length || !text.startsWith(label)) return undefined;
  const [path] = text.slice(label.length).split(/[\r\n\0]/, 1);
  return (isAbsolute(path) ? '' : folder) + path + sep;
}

/** Where a worktree or a submodule keeps what ".git" would hold, or else that itself. */
function* findGitFolder(files: Files, folder: string): Steps<string> {
  return (yield* folderNamedIn(files, folder, '.git', 'gitdir: ')) ?? `${folder}.git${sep}`;
}

/** Without the spaces at its end, unless a backslash keeps them. */
function trimmed(whole: string): string {
  const [line] = (whole.endsWith('\r') ? whole.slice(0, -1) : whole).split('\0', 1);
  let end = 0;
  for (let at = 0; at < line.length; at++) {
    if (line[at] === '\\') end = ++at + 1;
    else if (line[at] !== ' ') end = at + 1;
  }
  return line.slice(0, end);
}

/** A rule with no slash before its end matches at any depth. */
function ruleOf(line: string): Pattern | undefined {
  const isNegated = line.startsWith('!');
  const text = isNegated ? line.slice(1) : line;
  if (line.startsWith('#') || text === '' || text === '/') return undefined;
  const isAnchored = text.slice(0, -1).includes('/');
  return compile(isAnchored ? text.replace(/^\//, '') : `**/${text}`, 'git', isNegated);
}

function* addFile(files: Files, rules: Matcher, path: string, follow: boolean): Steps<Matcher> {
  const text = (yield* readText(files, path, follow)).replace(BYTE_ORDER_MARK, '');
  for (const line of text.split('\n')) rules.add(ruleOf(trimmed(line)));
  return rules;
}

function* readExcludes(files: Files, gitFolder: string): Steps<Matcher> {
  const common = (yield* folderNamedIn(files, gitFolder, 'commondir', '')) ?? gitFolder;
  return yield* addFile(files, new Matcher(), `${common}info${sep}exclude`, true);
}

export function ignores(rules: Matcher, name: string, isFolder: boolean): boolean {
  return name === '.git' || rules.match(name, isFolder)?.isNegated === false;
}

const asFolder = (path: string): string => (path.endsWith(sep) ? path : path + sep);

/** The rules from the top of the root's repository down. Undefined if it is ignored itself. */
export function* rulesForRoot(files: Files, path: string): Steps<Matcher | undefined> {
  const root = toByteText(yield* files.at(path, (meant) => files.io.realpath(meant, 'buffer')));
  let top = root;
  for (; !(yield* exists(files, `${asFolder(top)}.git`)); top = dirname(top)) {
    if (top === dirname(top))
      return yield* addFile(files, new Matcher(), `${asFolder(root)}.gitignore`, false);
  }
  let folder = asFolder(top);
  let rules = yield* readExcludes(files, yield* findGitFolder(files, folder));
  for (const name of asFolder(root).slice(folder.length).split(sep)) {
    yield* addFile(files, rules, `${folder}.gitignore`, false);
    if (name === '') break;
    if (ignores(rules, name, true)) return undefined;
    [rules, folder] = [rules.below(name), folder + name + sep];
  }
  return rules;
}

/** `inherited` has come down to the folder. A repository within the tree has its own rules instead. */
export function* rulesBelow(
  files: Files,
  inherited: Matcher,
  folder: string,
  entries: Entry[],
): Steps<Matcher> {
  const has = (wanted: string): boolean => entries.some(({ name }) => name === wanted);
  const gitFolder = has('.git') ? yield* findGitFolder(files, folder) : undefined;
  const isRepository = gitFolder !== undefined && (yield* exists(files, `${gitFolder}HEAD`));
  const rules = isRepository ? yield* readExcludes(files, gitFolder) : inherited;
  return has('.gitignore') ? yield* addFile(files, rules, `${folder}.gitignore`, false) : rules;
}
