// The paths of a list as one tree of names, in which every spelling of a path leads to one place.
import { resolve, sep } from '../support/builtins.js';
import { type Path, toByteText } from '../support/path-text.js';
import { workingFolder } from './node/origin.js';

/** A number, since an object for each of a million paths would keep the collector busy. */
export type Place = number;

export const ROOT: Place = 0;

/** With `/` between its names, and one character for each byte. */
export const spellingOf: (path: Path) => string =
  sep === '/' ? toByteText : (path) => toByteText(resolve(String(path))).replaceAll(sep, '/');

export class Places {
  /** A folder has a lower number than all that is in it. */
  readonly parents: Place[] = [ROOT];
  /** The folders that some path enters, and leaves again by `..`. */
  readonly detours: Set<Place> = new Set();
  private readonly entries = new Map<Place, Map<string, Place>>();
  /** By their spelling, which is empty or ends with a slash. */
  private readonly folders = new Map<string, Place>([['/', ROOT]]);
  private lastSpelling = '/';
  private lastFolder = ROOT;

  /**
   * With `isSource`, the entries of a folder that are not known yet share one place, which saves
   * adding each. So the sources must come after all targets.
   */
  of(path: Path, isSource = false): Place {
    const text = spellingOf(path);
    const nameAt = text.lastIndexOf('/') + 1;
    const spelling = text.slice(0, nameAt);
    if (spelling !== this.lastSpelling) this.lastFolder = this.folderAt(spelling);
    this.lastSpelling = spelling;
    return this.step(this.lastFolder, text.slice(nameAt), isSource);
  }

  /** Where one name of a path leads. */
  private step(folder: Place, name: string, isSource = false): Place {
    if (name === '' || name === '.') return folder;
    if (name === '..') {
      this.detours.add(folder);
      return this.parents[folder];
    }
    let entries = this.entries.get(folder);
    if (!entries) this.entries.set(folder, (entries = new Map<string, Place>()));
    let place = entries.get(name) ?? (isSource ? entries.get((name = '')) : undefined);
    if (place === undefined) entries.set(name, (place = this.parents.push(folder) - 1));
    return place;
  }

  private folderAt(spelling: string): Place {
    let place = this.folders.get(spelling);
    if (place !== undefined) return place;
    // No absolute path leads into a working folder that has been removed.
    if (spelling === '') place = this.folderAt(`/${toByteText(workingFolder() ?? '\0')}/`);
    else {
      place = this.folderAt(spelling.startsWith('/') ? '/' : '');
      for (const name of spelling.split('/')) place = this.step(place, name);
    }
    this.folders.set(spelling, place);
    return place;
  }
}
