export type { ServeStaticOptions } from './options.js';
export { type RequestHandler, serveStatic as default, serveStatic } from './serve-static.js';
