// Where Node's versions differ in a way that nothing at hand reveals.
const [major, minor] = process.versions.node.split('.').map(Number);

/** From 26.9, recursive readdir goes level by level, and always follows links to folders. */
export const walksBreadthFirst: boolean = major > 26 || (major === 26 && minor >= 9);
