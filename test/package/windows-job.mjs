// What is different on Windows: drive letters, backslashes, and folders that cannot be synced.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer, get } from 'node:http';
import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';

import { poolStatus, readBatch, readEach, statMany, writeBatch } from 'batchfs';
import { convertPathToPattern, glob, globSync } from 'batchfs/glob';
import 'batchfs/register';
import serveStatic from 'batchfs/serve';

const root = resolve(await fs.promises.mkdtemp('files-'));
assert.match(root, /^[A-Z]:\\/);
const file = `${root}\\www\\sub\\é.txt`;
const secret = `${root}\\secret`;
const durably = { atomic: true, flush: true, mkdir: true };
for (const data of ['old', 'new']) await writeBatch([{ path: file, data }], durably);
await writeBatch([{ path: secret, data: 'SECRET' }], { ...durably, flag: 'wx' });
await writeBatch([{ path: `${root}/www/.git/config`, data: 'SECRET' }], {
  flush: true,
  mkdir: true,
});
await assert.rejects(writeBatch([{ path: file, data: '' }], { ...durably, flag: 'wx' }), {
  code: 'EEXIST',
});
assert.deepEqual(fs.readdirSync(`${root}\\www\\sub`), ['é.txt']);

const spellings = [
  file,
  file.replaceAll('\\', '/'),
  file.slice(2),
  `\\\\?\\${file}`,
  pathToFileURL(file),
  Buffer.from(file),
];
assert.deepEqual(new Set(await readBatch(spellings, 'utf8')), new Set(['new']));
assert.deepEqual(await readBatch([{ path: file, position: 1 }], 'utf8'), ['ew']);
assert.ok((await statMany(spellings)).every(({ size }) => size === 3));
for await (const { data } of readEach(spellings, 'utf8')) assert.equal(data, 'new');
assert.equal(await promisify(fs.readFile)(file, 'utf8'), 'new');
const { message } = await fs.promises.readFile(`${root}\\none`).catch((error) => error);
await assert.rejects(readBatch([`${root}\\none`]), { message, index: 0 });

assert.equal(convertPathToPattern('C:\\a (x86)\\*.js'), 'C:/a \\(x86\\)/*.js');
assert.deepEqual(await glob('**', { cwd: root }), ['secret', 'www/sub/é.txt']);
assert.deepEqual(await glob('../s*', { cwd: `${root}\\www` }), ['../secret']);
assert.deepEqual(globSync(`${convertPathToPattern(root)}/*/sub`, { absolute: true }), [
  file.replaceAll('\\', '/'),
]);

const server = createServer(serveStatic(`${root}\\www`)).listen(0, '127.0.0.1');
await once(server, 'listening');
async function answer(path) {
  const [response] = await once(
    get({ host: '127.0.0.1', port: server.address().port, path, agent: false }),
    'response',
  );
  return [response.statusCode, await text(response)];
}
assert.deepEqual(await answer('/sub/%C3%A9.txt'), [200, 'new']);
const escapes = [
  '/..\\secret',
  '/..%5csecret',
  '/sub\\..\\..\\secret',
  '/sub/..%5c..%5csecret',
  '/\\..\\secret',
];
const drives = [secret, `\\\\?\\${secret}`, `${root.slice(0, 2)}..\\secret`].map(
  (path) => `/${encodeURIComponent(path)}`,
);
for (const path of [...escapes, ...drives, '/.git%5cconfig', '/sub%5c..%5c.git%5cconfig']) {
  const [status, body] = await answer(path);
  assert.ok(status >= 400 && status < 500 && !body.includes('SECRET'), `${path}: ${status}`);
}
server.close();

await fs.promises.rm(root, { recursive: true });
console.log(poolStatus().backend);
