// An outline is the walk that batchfs/glob asks for. It gives every file, folder and link of each
// folder that it enters, and its patterns only choose the folders to enter. The caller can list a
// folder that was not entered by a walk of its own, so those patterns never decide a result.

/** The key of an option of `walk` that is not public. Two bundles must agree on it. */
export const OUTLINE: unique symbol = Symbol.for('batchfs.outline');

/** In `walk`'s syntax, without braces. A malformed pattern matches nothing. */
export interface Outline {
  /** A folder is entered if one of these can match inside it, */
  readonly include: readonly string[];
  /** unless one of these matches the folder. */
  readonly exclude: readonly string[];
}

/** What follows the path of an entry that is not a file. */
export const MARKS = { enteredFolder: '/', otherFolder: '//', link: '///' } as const;
