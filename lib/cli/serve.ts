import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { type AddressInfo, isIPv6, Server as NetServer, type Socket } from 'node:net';
import { parseArgs } from 'node:util';

import ms from 'ms';

import serveStatic from '../serve/index.js';
import { codeOf } from '../support/errors.js';
import { folderArgument, UserError } from './usage.js';

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new UserError(`--port must be a number from 0 to 65535, not "${text}"`);
}

function parseMaxAge(text: string): number {
  const millis = text ? ms(text as ms.StringValue) : NaN;
  if (millis >= 0) return millis;
  throw new UserError(`--max-age must be milliseconds, or text such as 10m or 1d, not "${text}"`);
}

async function listen(server: Server, port: number, host: string): Promise<void> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new UserError(
      codeOf(error) === 'EADDRINUSE'
        ? `port ${port} is already in use on ${host}; choose another with --port`
        : `cannot listen on ${host}:${port}: ${(error as Error).message}`,
    );
  }
}

/**
 * The first signal lets responses in flight finish, and a second one ends them. Not through
 * http.Server's `close`, which takes a connection for idle while its last bytes are still queued.
 */
function stopOnSignals(server: Server): void {
  // By connection, because a pipelined response whose client has gone never reports its end.
  const unfinished = new Map<Socket, number>();
  const closeIfDone = (socket: Socket): void => {
    if (!server.listening && unfinished.get(socket) === 0) socket.destroySoon();
  };
  const count = (socket: Socket, change: number): void => {
    const responses = unfinished.get(socket);
    if (responses !== undefined) unfinished.set(socket, responses + change);
    closeIfDone(socket);
  };
  server.on('connection', (socket: Socket) => {
    unfinished.set(socket, 0);
    socket.on('close', () => unfinished.delete(socket));
  });
  server.on('request', ({ socket }, res) => {
    count(socket, 1);
    res.on('close', () => count(socket, -1));
  });
  const stop = (): void => {
    if (!server.listening) return server.closeAllConnections();
    NetServer.prototype.close.call(server);
    for (const socket of unfinished.keys()) closeIfDone(socket);
  };
  process.on('SIGINT', stop).on('SIGTERM', stop);
}

export async function serve(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      port: { type: 'string', default: '3000' },
      host: { type: 'string', default: '127.0.0.1' },
      single: { type: 'boolean' },
      precompressed: { type: 'boolean' },
      'max-age': { type: 'string', default: '0' },
    },
  });
  const { host, single, precompressed } = values;
  if (host === '') throw new UserError('--host must name an address');
  const folder = folderArgument(positionals);
  const server = createServer(
    serveStatic(folder, { single, precompressed, maxAge: parseMaxAge(values['max-age']) }),
  );

  await listen(server, parsePort(values.port), host);
  stopOnSignals(server);
  const { port } = server.address() as AddressInfo;
  console.log(`Serving ${folder} at http://${isIPv6(host) ? `[${host}]` : host}:${port}/`);
}
