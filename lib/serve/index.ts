// `require` gives the function itself, as it does for serve-static.
import type { ServerResponse } from 'node:http';

import type * as options from './decision/options.js';
import * as file from './send-file.js';
import * as fetch from './serve-fetch.js';
import * as connect from './serve-static.js';

const serveStatic = Object.assign(connect.serveStatic, {
  serveStatic: connect.serveStatic,
  serveFetch: fetch.serveFetch,
  sendFile: file.sendFile,
  default: connect.serveStatic,
});

// eslint-disable-next-line @typescript-eslint/no-namespace -- the one way to name types beside `export =`
declare namespace serveStatic {
  type ServeStaticOptions<Response = ServerResponse> = options.ServeStaticOptions<Response>;
  type RequestHandler<Response = ServerResponse> = connect.RequestHandler<Response>;
  type ServeFetchOptions = fetch.ServeFetchOptions;
  type FetchHandler = fetch.FetchHandler;
  type SendFileOptions = file.SendFileOptions;
}

export = serveStatic;
