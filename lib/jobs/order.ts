// Gives a batch the effect of its items run in order, while most of them run side by side. An item
// waits for an earlier one if either changes a path that the other uses, or one above or below it.
import { type Job, onPlaces } from '../pool/job.js';
import type { Path } from '../support/path-text.js';
import type { InRound } from './items.js';
import { type Place, Places, ROOT } from './order-places.js';

/** For one kind of use: the first round in which all such uses so far have ended. */
class Uses {
  private readonly at: Uint32Array;
  private readonly atOrBelow: Uint32Array;

  constructor(private readonly parents: readonly Place[]) {
    this.at = new Uint32Array(parents.length);
    this.atOrBelow = new Uint32Array(parents.length);
  }

  /** Of the uses at, above or below the place. */
  endAround(place: Place): number {
    let end = Math.max(this.atOrBelow[place], this.at[ROOT]);
    for (; place !== ROOT; place = this.parents[place]) end = Math.max(end, this.at[place]);
    return end;
  }

  add(place: Place, round: number): void {
    this.at[place] = Math.max(this.at[place], round + 1);
    for (; this.atOrBelow[place] <= round; place = this.parents[place])
      this.atOrBelow[place] = round + 1;
  }
}

/** `inOrder`, for items that each change one place, and may read another. */
export function inOrderOfPlaces<Item extends InRound, T>(
  items: Item[],
  { parents, detours }: Places,
  targetOf: (item: Item, index: number) => Place,
  sourceOf: ((item: Item) => Place) | undefined,
  start: (items: Item[]) => Job<T>,
): Job<T> {
  const [changes, reads] = [new Uses(parents), new Uses(parents)];
  let lastRound = 0;
  items.forEach((item, index) => {
    const target = targetOf(item, index);
    let round = changes.endAround(target);
    if (sourceOf) {
      const source = sourceOf(item);
      round = Math.max(round, changes.endAround(source), reads.endAround(target));
      reads.add(source, round);
    }
    changes.add(target, round);
    lastRound = Math.max(lastRound, (item.round = round));
  });
  // If an item changes or makes what comes before a `..`, the paths do not show where that leads.
  if ([...detours].some((place) => changes.endAround(place) > 0))
    items.forEach((item, index) => (item.round = index));
  else if (lastRound > 0) {
    const rounds: number[][] = [];
    items.forEach(({ round }, index) => (rounds[round] ??= []).push(index));
    const sorted: number[] = [];
    for (const round of rounds) for (const index of round) sorted.push(index);
    return onPlaces(items, sorted, start);
  }
  return start(items);
}

/** Sets each item's round, and starts a job on them in that order. Outcomes keep their places. */
export function inOrder<Item extends InRound, T>(
  items: Item[],
  pathOf: (item: Item) => Path,
  start: (items: Item[]) => Job<T>,
): Job<T> {
  const places = new Places();
  const targets = items.map((item) => places.of(pathOf(item)));
  return inOrderOfPlaces(items, places, (_, index) => targets[index], undefined, start);
}
