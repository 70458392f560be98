import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import { parseArgs } from 'node:util';

import ms from 'ms';

import { codeOf } from '../../support/errors.js';
import { folderArgument, UserError } from '../usage.js';
import { siteListener } from './site.js';
import { stopOnSignals } from './stop.js';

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

export async function serve(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      port: { type: 'string', short: 'p', default: '3000' },
      host: { type: 'string', default: '127.0.0.1' },
      single: { type: 'boolean', short: 's' },
      cors: { type: 'boolean' },
      log: { type: 'boolean' },
      precompressed: { type: 'boolean' },
      'max-age': { type: 'string', default: '0' },
    },
  });
  const { host, single, precompressed, cors, log } = values;
  if (host === '') throw new UserError('--host must name an address');
  const folder = folderArgument(positionals);
  const server = createServer(
    siteListener(
      folder,
      { single, precompressed, maxAge: parseMaxAge(values['max-age']) },
      { cors, log },
    ),
  );

  await listen(server, parsePort(values.port), host);
  stopOnSignals(server);
  const { port } = server.address() as AddressInfo;
  console.log(`Serving ${folder} at http://${isIPv6(host) ? `[${host}]` : host}:${port}/`);
}
