// Where Node's versions differ in a way that nothing at hand reveals.
const [major, minor] = process.versions.node.split('.').map(Number);

const isFrom26_9 = major > 26 || (major === 26 && minor >= 9);

/** Recursive readdir goes level by level, and always follows links to folders. */
export const walksBreadthFirst: boolean = isFrom26_9;

/** In a folder that cp has made, a link to `..`, `.` or `x/` gets a target that ends in a slash. */
export const keepsSlashInCopiedLinks: boolean = isFrom26_9;

/** Before, the recursive `fs.readdir` calls back before it returns. */
export const walksAsynchronously: boolean = major > 22 || (major === 22 && minor >= 13);

/** From here, `markAsUntransferable` also keeps an ArrayBuffer from being detached. */
export const canPinBuffers: boolean = major >= 24;
