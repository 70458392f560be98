/** Node exports none of its private symbols, but the objects that bear them show them. */
export function symbolNamed(owner: object, name: string): symbol | undefined {
  return Object.getOwnPropertySymbols(owner).find(({ description }) => description === name);
}
