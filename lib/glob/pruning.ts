// Tells a walk which folders to enter by itself. As long as names are UTF-8, this decides only the
// speed: the search asks picomatch about each folder, and lists a wanted one that the walk has passed
// by. So whatever `walk` cannot spell errs on the side of passing by.
import { expandBraces } from '../support/braces.js';
import type { Outline } from '../support/outline.js';
import type { Glob } from './glob.js';
import { LINE_OF_CWD, namesOf, type Selection } from './selection.js';

const MOST_ALTERNATIVES = 256;

/** A part that means the same to `walk`. */
const SIMPLE_PART = /^(?!.*\*\*)[^"()[\\\]{|}]+$/;
/** A group of plain alternatives, such as "@(a|b)". */
const SIMPLE_GROUP = /(?<![!*?])[+@]?\(([\w.-]+(?:\|[\w.-]+)+)\)/g;
const ANY_GROUP = /[!*+?@]?\([^/]*\)/g;

/** The folders that certainly lie on the pattern's way, from the part at `start` on. */
function wayOf(glob: Glob, start: number): string {
  let way = '';
  for (let index = start; index < glob.parts.length; index++) {
    const part = glob.parts[index];
    if (glob.isOpenAt(index)) return `${way}**`;
    if (index === glob.parts.length - 1 || !SIMPLE_PART.test(part)) break;
    way += `${part}/`;
  }
  return `${way}*`;
}

/** Patterns for at least the folders that this one ignores, from the part at `start` on. */
function suspectsOf(glob: Glob, start: number): string[] {
  const text = glob.parts
    .slice(start)
    .join('/')
    .replace(SIMPLE_GROUP, (_, list: string) => `{${list.replaceAll('|', ',')}}`)
    .replace(ANY_GROUP, '*');
  const alternatives = expandBraces(text.split(/([{,}])/), MOST_ALTERNATIVES);
  return Array.isArray(alternatives) ? alternatives : [text.replace(/\{.*\}/s, '*')];
}

/** For a walk that starts in the folder at `path`. */
export function outlineFor({ wanted, ignored, isTame, query }: Selection, path: string): Outline {
  // Above `cwd`, a path is not its folder's path and a name: "../here" is ".".
  if (path !== '.' && LINE_OF_CWD.test(path)) return { include: [], exclude: [] };
  const names = namesOf(path);
  const translate = (
    globs: Glob[],
    how: (glob: Glob, start: number) => string | string[],
  ): string[] =>
    globs.flatMap((glob) => {
      const start = glob.follow(names);
      return start === undefined ? [] : how(glob, start);
    });
  const dotFolders = query.syntax.dot ? [] : [isTame ? '**/.*' : '.*'];
  return {
    include: [...new Set(translate(wanted, wayOf))],
    exclude: [...dotFolders, ...translate(ignored, suspectsOf)],
  };
}
