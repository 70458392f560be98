import commonjs from './index.js';
import type * as File from './send-file.js';
import type * as Fetch from './serve-fetch.js';
import type * as Connect from './serve-static.js';

export type { ServeStaticOptions } from './decision/options.js';
export type { SendFileOptions } from './send-file.js';
export type { FetchHandler, ServeFetchOptions } from './serve-fetch.js';
export type { RequestHandler } from './serve-static.js';

export const sendFile: typeof File.sendFile = commonjs.sendFile;
export const serveFetch: typeof Fetch.serveFetch = commonjs.serveFetch;
export const serveStatic: typeof Connect.serveStatic = commonjs;
export default serveStatic;
