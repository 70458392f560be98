// Patterns of paths, without braces: the same as native/ops/trees/pattern.h, which see.

/**
 * `walk` goes by characters. Git goes by bytes, given as text with a letter for each, and its "a/**"
 * does not match the folder "a". Node's `glob` goes by UTF-16 units, and only a
 * dot matches a leading dot there.
 */
export type Dialect = 'walk' | 'git' | 'glob';

/** One letter: within one of the ranges or, if negated, within none. */
interface Letter {
  readonly isNegated: boolean;
  /** The first and the last of each. */
  readonly ranges: number[];
}

const STAR = null;
type Token = Letter | typeof STAR;

/** What follows "[:", with its ranges. */
const NAMED_CLASSES = new Map([
  ['alnum', '09AZaz'],
  ['alpha', 'AZaz'],
  ['blank', '\t\t  '],
  ['cntrl', '\x01\x1f\x7f\x7f'],
  ['digit', '09'],
  ['graph', '!~'],
  ['lower', 'az'],
  ['print', ' ~'],
  ['punct', '!/:@[`{~'],
  ['space', '\t\n\r\r  '],
  ['upper', 'AZ'],
  ['xdigit', '09AFaf'],
]);

function letterAt(text: string, at: number, dialect: Dialect): number {
  return dialect === 'walk' ? (text.codePointAt(at) as number) : text.charCodeAt(at);
}

function widthOf(letter: number): number {
  return letter > 0xffff ? 2 : 1;
}

/** For one name of a path. */
export class Segment {
  readonly isAnyDepth: boolean;

  /** `ending` is the plain text that follows the tokens. */
  constructor(
    private readonly tokens: Token[],
    private readonly ending: string,
    stars: number,
    private readonly hidesDots: boolean,
    private readonly dialect: Dialect,
  ) {
    this.isAnyDepth = tokens.length === 1 && ending === '' && stars > 1;
  }

  /** It never goes back further than the last star. */
  matches(name: string): boolean {
    if (!name.endsWith(this.ending) || (this.hidesDots && name.startsWith('.'))) return false;
    const { tokens, dialect } = this;
    const end = name.length - this.ending.length;
    for (let at = 0, next = 0, afterStar = -1, unswallowed = 0; ;) {
      const token: Token | undefined = tokens[next];
      if (token === STAR) {
        [afterStar, unswallowed] = [++next, at];
        if (next === tokens.length) return true;
      } else if (at >= end) {
        return token === undefined;
      } else if (token && accepts(token, letterAt(name, at, dialect))) {
        at += widthOf(letterAt(name, at, dialect));
        next++;
      } else if (afterStar < 0) {
        return false;
      } else {
        at = unswallowed += widthOf(letterAt(name, unswallowed, dialect));
        next = afterStar;
      }
    }
  }
}

function accepts({ isNegated, ranges }: Letter, letter: number): boolean {
  for (let at = 0; at < ranges.length; at += 2) {
    if (ranges[at] <= letter && letter <= ranges[at + 1]) return !isNegated;
  }
  return isNegated;
}

class Parser {
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly dialect: Dialect,
  ) {}

  /** Undefined if the text is malformed. */
  segments(): Segment[] | undefined {
    const segments: Segment[] = [];
    let [tokens, ending, stars, start]: [Token[], number[], number, number] = [[], [], 0, 0];
    const add = (token: Token): void => {
      for (const letter of ending.splice(0))
        tokens.push({ isNegated: false, ranges: [letter, letter] });
      if (token !== STAR || tokens.at(-1) !== STAR) tokens.push(token);
    };
    const endSegment = (isAtEscapedSlash = false): void => {
      const plain = ending.map((letter) => String.fromCodePoint(letter)).join('');
      const hidesDots = this.dialect === 'glob' && this.text[start] !== '.';
      const segment = new Segment(tokens, plain, stars, hidesDots, this.dialect);
      // Before an escaped slash, git's "**" matches one name at least, as "*/**" does.
      if (segment.isAnyDepth && isAtEscapedSlash && this.dialect === 'git')
        segments.push(new Segment(tokens, plain, 1, hidesDots, this.dialect));
      if (!segment.isAnyDepth || !segments.at(-1)?.isAnyDepth) segments.push(segment);
      [tokens, ending, stars, start] = [[], [], 0, this.at];
    };
    while (!this.isAtEnd) {
      const isEscaped = this.text[this.at] === '\\';
      if (this.skip('*')) {
        stars++;
        add(STAR);
      } else if (this.skip('?')) {
        add({ isNegated: true, ranges: [] });
      } else if (this.skip('[')) {
        const letter = this.takeClass();
        if (letter === undefined) return undefined;
        add(letter);
      } else if (this.skip('\\') && this.isAtEnd) {
        return undefined;
      } else if (this.skip('/')) {
        endSegment(isEscaped);
      } else {
        ending.push(this.take());
      }
    }
    endSegment();
    return segments;
  }

  private get isAtEnd(): boolean {
    return this.at >= this.text.length;
  }

  private skip(letter: string): boolean {
    const isThere = this.text[this.at] === letter;
    if (isThere) this.at++;
    return isThere;
  }

  private take(): number {
    const letter = letterAt(this.text, this.at, this.dialect);
    this.at += widthOf(letter);
    return letter;
  }

  /** After its opening bracket. */
  private takeClass(): Letter | undefined {
    const { text } = this;
    const isNegated = this.skip('!') || this.skip('^');
    const ranges: number[] = [];
    let mayBeginRange = false;
    let bracket = -1; // The next "]". Keeping it makes the search linear.
    for (let isFirst = true; isFirst || !this.skip(']'); isFirst = false) {
      if (bracket < this.at) bracket = text.indexOf(']', this.at);
      if (bracket < 0) return undefined;
      if (text.startsWith('[:', this.at) && bracket > this.at + 2 && text[bracket - 1] === ':') {
        const named = NAMED_CLASSES.get(text.slice(this.at + 2, bracket - 1));
        if (named === undefined) return undefined;
        for (const letter of named) ranges.push(letter.charCodeAt(0));
        [this.at, mayBeginRange] = [bracket + 1, false];
        continue;
      }
      const endsRange: boolean =
        mayBeginRange && (text[this.at + 1] ?? ']') !== ']' && this.skip('-');
      this.skip('\\');
      if (this.isAtEnd) return undefined;
      const letter = this.take();
      ranges.push(endsRange ? ranges[ranges.length - 1] : letter, letter);
      mayBeginRange = !endsRange;
    }
    return { isNegated, ranges };
  }
}

export interface Pattern {
  readonly segments: readonly Segment[];
  readonly dialect: Dialect;
  readonly isForFolders: boolean;
  readonly isNegated: boolean;
}

/** Undefined if it is malformed, and so matches nothing. */
export function compile(text: string, dialect: Dialect, isNegated = false): Pattern | undefined {
  const isForFolders = text.endsWith('/');
  const segments = new Parser(isForFolders ? text.slice(0, -1) : text, dialect).segments();
  return segments && { segments, dialect, isForFolders, isNegated };
}
