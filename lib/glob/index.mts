export type * from './index.js';
export { convertPathToPattern, escapePath, glob, globSync, isDynamicPattern } from './index.js';
