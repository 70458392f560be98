/** Gives a function the name and length of the one that it stands in for. */
export function inPlaceOf<Ours extends object>(
  original: { name: string; length: number },
  ours: Ours,
): Ours {
  return Object.defineProperties(ours, {
    name: { value: original.name },
    length: { value: original.length },
  });
}
