// Uses every entry point, by import and by require, and prints the back end that ran them.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { promises } from 'node:fs';
import { createServer, get } from 'node:http';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { text } from 'node:stream/consumers';

import batchfs, {
  hashMany,
  poolStatus,
  readBatch,
  statMany,
  walk,
  walkSync,
  writeBatch,
} from 'batchfs';
import fs, { createReadStream, stat } from 'batchfs/fs';
import { glob, globSync } from 'batchfs/glob';
import 'batchfs/register';
import serveStatic, { serveFetch } from 'batchfs/serve';

const require = createRequire(import.meta.url);
require('batchfs/register');
assert.equal(require('batchfs').readBatch, readBatch);
assert.equal(require('batchfs/serve'), serveStatic);
assert.equal(require('batchfs/fs'), fs);
assert.equal(require('batchfs/glob').glob, glob);
const { submitted } = poolStatus();
await promises.stat('.');
assert.equal(poolStatus().submitted > submitted, poolStatus().backend === 'native');

const folder = await batchfs.mkdtemp('files-');
const contents = Array.from({ length: 1000 }, (_, n) => `${n} `.repeat(n === 1 ? 1e6 : n));
const paths = contents.map((_, n) => `${folder}/${n}`);
await writeBatch(paths.map((path, n) => ({ path, data: contents[n] })));
assert.deepEqual(await readBatch(paths, 'utf8'), contents);
assert.deepEqual(
  (await statMany(paths)).map(({ size }) => size),
  contents.map(({ length }) => length),
);

const found = await walk(folder, { include: '99*', relative: true });
assert.deepEqual([found.length, found], [11, walkSync(folder, { include: '99*', relative: true })]);
assert.deepEqual(await glob('99?([0-9])', { cwd: folder }), found);
assert.deepEqual(globSync(['99*', '!99'], { cwd: folder }), found.slice(1));
assert.deepEqual(await hashMany([paths[1]]), [
  createHash('sha256').update(contents[1]).digest('hex'),
]);

assert.equal(await text(createReadStream(paths[1])), contents[1]);
const long = Buffer.alloc(100_000);
const fd = fs.openSync(paths[1]);
await promisify(fs.read)(fd, long, 0, long.length, 0);
fs.closeSync(fd);
await batchfs.writeFile(paths[0], long);
assert.equal(await batchfs.readFile(paths[0], 'utf8'), contents[1].slice(0, long.length));
assert.equal((await promisify(stat)(paths[2])).size, 4);

const server = createServer(serveStatic(folder)).listen(0, '127.0.0.1');
await once(server, 'listening');
const request = get(`http://127.0.0.1:${server.address().port}/3`, { agent: false });
const [response] = await once(request, 'response');
assert.equal(await text(response), contents[3]);
server.close();
for (const n of [1, 3]) {
  const fetched = await serveFetch(folder)(new Request(`http://localhost/${n}`));
  assert.equal(await fetched.text(), contents[n]);
}

await promises.rm(folder, { recursive: true });
console.log(poolStatus().backend);
