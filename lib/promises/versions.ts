// Where Node's versions differ in a way that nothing at hand reveals.
const [major] = process.versions.node.split('.').map(Number);

/** Recursive readdir went level by level, and into linked folders with `withFileTypes` too. */
export const walksBreadthFirst: boolean = major >= 26;
