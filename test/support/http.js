const { once } = require('node:events');
const http = require('node:http');

const servers = [];
afterEach(() =>
  servers.splice(0).forEach((server) => {
    server.closeAllConnections?.();
    server.close();
  }),
);

/** Serves on loopback until the test ends, and returns the port. */
async function listen(handler, createServer = http.createServer) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');
  return server.address().port;
}

/** The path goes out exactly as given. Resolves at the head, with the body still unread. */
async function open(port, path, options) {
  const [response] = await once(
    http.request({ host: '127.0.0.1', port, path, ...options }).end(),
    'response',
  );
  return response;
}

async function fetchRaw(port, path, options) {
  const response = await open(port, path, options);
  const headers = { ...response.headers, date: undefined };
  return {
    status: response.statusCode,
    headers,
    body: Buffer.concat(await response.toArray()).toString('latin1'),
  };
}

module.exports = { fetchRaw, listen, open };
