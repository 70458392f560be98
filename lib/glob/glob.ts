// One pattern, as picomatch reads it.
import picomatch from 'picomatch';

import type { Query } from './options.js';
import { partsOf } from './syntax.js';

export class Glob {
  readonly parts: readonly string[];
  private readonly expression: RegExp;
  private readonly partGlobs: (Glob | undefined)[] = [];

  constructor(
    readonly text: string,
    private readonly syntax: Query['syntax'],
  ) {
    this.parts = partsOf(text);
    this.expression = picomatch.makeRe(text, syntax);
  }

  /** picomatch's own test, without the object that it makes of each answer. */
  matches(path: string): boolean {
    return this.expression.test(path) || path === this.text;
  }

  /** Whether the part at `index` may stand for several names. */
  isOpenAt(index: number): boolean {
    const part = this.parts[index];
    return part === '**' ? !this.syntax.noglobstar : part.includes('/');
  }

  /**
   * Holds a folder's names against the parts, one each. Gives the index of the first open part that
   * it meets, or else of the part for the folder's entries. Undefined if the folder is off the way.
   */
  follow(names: readonly string[]): number | undefined {
    for (const [index, name] of names.entries()) {
      const part = this.parts[index];
      if (!part) return undefined;
      if (part.includes('/')) return index;
      if (!(this.partGlobs[index] ??= new Glob(part, this.syntax)).matches(name)) return undefined;
      if (this.isOpenAt(index)) return index;
    }
    return names.length;
  }
}
