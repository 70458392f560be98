import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';

import { codeOf } from '../../support/errors.js';
import { UserError } from '../usage.js';
import { parseFlags } from './flags.js';
import { siteListener } from './site.js';
import { stopOnSignals } from './stop.js';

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
  const flags = parseFlags(args);
  const { folder, host } = flags;
  const server = createServer(siteListener(flags));
  await listen(server, flags.port, host);
  stopOnSignals(server, flags.graceMs);
  const { port } = server.address() as AddressInfo;
  console.log(`Serving ${folder} at http://${isIPv6(host) ? `[${host}]` : host}:${port}/`);
}
