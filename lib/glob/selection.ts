// What a glob's patterns select, and which folders may hold it. Paths start from `cwd`, which is ".".
import { isAbsolute, posix } from 'node:path';

import { Glob } from './glob.js';
import type { Query } from './options.js';
import { escapePath, isDynamicPattern, unescaped } from './syntax.js';

/** `cwd`, or a folder above it. */
export const LINE_OF_CWD = /^(?:\.|\.\.(?:\/\.\.)*)$/;

/** A part that may match a slash: by a double star, a slash, a wide class or a bare alternative. */
const MAY_SPAN = /\*\*|\/|\[:|\[.*[ -.]-|^[^(]*\||\|[^)]*$/;
/** A part that cannot match a name with a leading dot, unless the option `dot` is set. */
const HIDES_DOTS = /^(?:[\w-]|[*@](?!\())/;

export const namesOf = (path: string): string[] => (path === '.' ? [] : path.split('/'));

/** "!(a)" is a group, not a negation. */
const isNegated = (pattern: string): boolean => /^!(?!\()/.test(pattern);

/** The same pattern by the shortest way from `cwd`. */
function normalize(pattern: string, { cwd, expandsFolders }: Query): string {
  let text = pattern.replace(/\/$/, '');
  if (expandsFolders && !text.endsWith('*')) text += '/**';
  const startsAtTop = isAbsolute(text.replace(/^\\(?=[!(*+?@[{|)\]}])/, ''));
  if (!startsAtTop) text = posix.normalize(text);
  if (!startsAtTop && !text.startsWith('..')) return text;
  // The added slashes make a path on Windows absolute in the eyes of `posix`.
  const from = `/${escapePath(cwd)}`;
  return posix.relative(from, startsAtTop ? `/${text}` : `${from}/${text}`) || '.';
}

/** The plain leading parts that all the patterns share, short of any that may be a result itself. */
function sharedParts(globs: readonly Glob[]): readonly string[] {
  let shared = globs[0].parts;
  for (const { parts } of globs) {
    const last = parts.length - 1;
    const end = parts.findIndex(
      (part, index) => index === last || part !== shared[index] || isDynamicPattern(part),
    );
    const matchesItsFolder = end === last && parts[last] === '**' && end < shared.length;
    shared = parts.slice(0, Math.max(0, matchesItsFolder ? end - 1 : end));
  }
  return shared;
}

/** Whether each part stands for one name or is "**", and only "**" leads on from there to dot folders. */
function isTame({ text, parts }: Glob): boolean {
  if (text.startsWith('!')) return false; // picomatch may take it for a negation.
  const globstar = parts.indexOf('**');
  const isBetween = (index: number): boolean =>
    globstar >= 0 && globstar < index && index < parts.length - 1;
  return parts.every(
    (part, index) =>
      part === '**' || (!MAY_SPAN.test(part) && (!isBetween(index) || HIDES_DOTS.test(part))),
  );
}

export class Selection {
  readonly wanted: Glob[];
  readonly ignored: Glob[];
  /** Whether the parts alone tell how deep a match can lie, and whether in a dot folder. */
  readonly isTame: boolean;

  constructor(readonly query: Query) {
    const { patterns, ignore, syntax } = query;
    const compile = (texts: readonly string[]): Glob[] =>
      texts
        .filter((text) => !isNegated(text))
        .map((text) => new Glob(normalize(text, query), syntax));
    this.wanted = compile(patterns);
    this.ignored = compile([...ignore, ...patterns.filter(isNegated).map((text) => text.slice(1))]);
    this.isTame = this.wanted.every(isTame);
  }

  /** Where the search starts: as high as any pattern climbs, or else as deep as all of them lead. */
  root(): string {
    let highest = '';
    for (const { text } of [...this.wanted, ...this.ignored]) {
      const climb = /^(?:\.\.(?:\/|$))*/.exec(text)?.[0] ?? '';
      // On Windows, a climb above the drive is the way to another drive.
      const isOnThisDrive = !posix.join(this.query.cwd, climb).startsWith('.');
      if (isOnThisDrive && climb.length > highest.length) highest = climb;
    }
    return highest.replace(/\/$/, '') || unescaped(sharedParts(this.wanted).join('/')) || '.';
  }

  selects(path: string): boolean {
    for (const glob of this.wanted) if (glob.matches(path)) return !this.ignores(path);
    return false;
  }

  /** Whether a folder below the root may hold a result, may only be one, or neither. */
  prospectOf(path: string): 'inside' | 'itself' | 'none' {
    if (this.ignores(path)) return 'none';
    if (LINE_OF_CWD.test(path)) return 'inside';
    const names = namesOf(path);
    let prospect: 'itself' | 'none' = 'none';
    for (const glob of this.wanted) {
      const index = glob.follow(names);
      if (index === undefined) continue;
      const isPastEnd = index === glob.parts.length;
      const isHidden = !this.query.syntax.dot && names.findLastIndex(hasLeadingDot) >= index;
      if (!this.isTame || !(isPastEnd || isHidden)) return 'inside';
      prospect = 'itself';
    }
    return prospect;
  }

  private ignores(path: string): boolean {
    for (const glob of this.ignored) if (glob.matches(path)) return true;
    return false;
  }
}

function hasLeadingDot(name: string): boolean {
  return name.startsWith('.');
}
