// The system's nginx as a contender: one worker, with sendfile, and otherwise as Debian sets it up.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');

function findNginx() {
  const found = [...process.env.PATH.split(':'), '/usr/sbin']
    .map((folder) => join(folder, 'nginx'))
    .find((path) => fs.existsSync(path));
  if (!found)
    throw new Error('Measuring servers needs nginx. On Debian: apt-get install nginx-light');
  return found;
}

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Without a master, the one process is the worker, and runs as the owner of the files. */
function configuration(root, port) {
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  return `daemon off; master_process off; pid nginx.pid; error_log stderr crit;
    events {}
    http {
      sendfile on; tcp_nopush on; access_log off; keepalive_requests 1000000000;
      ${temporary.map((kind) => `${kind}_temp_path ${kind};`).join(' ')}
      server { listen 127.0.0.1:${port}; root "${root}"; }
    }`;
}

async function startNginx({ folder }) {
  const [port, home] = [await freePort(), `${folder}.nginx`];
  fs.mkdirSync(home, { recursive: true });
  fs.writeFileSync(join(home, 'nginx.conf'), configuration(folder, port));
  const child = spawn(findNginx(), ['-p', home, '-c', 'nginx.conf'], { stdio: 'inherit' });
  const closed = once(child, 'close');
  process.once('exit', () => child.kill());
  // It writes this file once it listens.
  while (!fs.existsSync(join(home, 'nginx.pid'))) {
    if (child.exitCode !== null) throw new Error('nginx did not start');
    await sleep(10);
  }
  return { port, pid: child.pid, end: () => (child.kill(), closed) };
}

module.exports = { startNginx };
