// Where Node's versions differ in a way that nothing at hand reveals.
import { nodeVersion } from './at-load.js';

const [major, minor] = nodeVersion.split('.').map(Number);

const isFrom = (since: number, dot: number): boolean =>
  major > since || (major === since && minor >= dot);

/** The majors that CI runs. On any other, nothing is taken on trust that no probe has shown. */
export const isTested: boolean = [20, 22, 24, 26].includes(major);

/** Node runs a recursive readdir in one trip itself, which the pool does not beat. */
export const walksInOneTrip: boolean = isFrom(26, 9);

/** For when `statSync` cannot be asked. */
export const statExcusesNotADirectory: boolean = major >= 22;

/** Before, V8 collects dropped Buffers so early that more collections only promote live ones. */
export const collectsBuffersLate: boolean = major >= 24;

/** Whether readFile's error has a `path` when the file opened and the read failed. */
export function namesFileInReadError(code: string): boolean {
  return isFrom(26, 8) && !(code === 'EISDIR' && isFrom(26, 14));
}
