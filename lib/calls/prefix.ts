import { join } from '../support/builtins.js';

/** What `join` puts before a name in this folder. A name from a listing has nothing to normalise. */
export function prefixOf(folder: string): string {
  return join(folder, '_').slice(0, -1);
}
