// `require` gives the function itself, as it does for serve-static.
import type { ServerResponse } from 'node:http';

import type * as options from './options.js';
import * as implementation from './serve-static.js';

const serveStatic = Object.assign(implementation.serveStatic, {
  serveStatic: implementation.serveStatic,
  default: implementation.serveStatic,
});

// eslint-disable-next-line @typescript-eslint/no-namespace -- the one way to name types beside `export =`
declare namespace serveStatic {
  type ServeStaticOptions<Response = ServerResponse> = options.ServeStaticOptions<Response>;
  type RequestHandler<Response = ServerResponse> = implementation.RequestHandler<Response>;
}

export = serveStatic;
