import commonjs from './index.js';
import type * as Implementation from './serve-static.js';

export type { ServeStaticOptions } from './options.js';
export type { RequestHandler } from './serve-static.js';

export const serveStatic: typeof Implementation.serveStatic = commonjs;
export default serveStatic;
