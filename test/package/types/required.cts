// Checked by the compiler, never run.
import http = require('node:http');
import promises = require('node:fs/promises');

import batchfs = require('batchfs');
import fs = require('batchfs/fs');
import globs = require('batchfs/glob');
import register = require('batchfs/register');
import serveStatic = require('batchfs/serve');
import fastifyStatic = require('batchfs/serve/fastify');
import koaStatic = require('batchfs/serve/koa');
import Fastify = require('fastify');
import Koa = require('koa');

fs.stat('a', (_, stats: fs.Stats) => stats.size satisfies number);
fs.createReadStream('a') satisfies fs.ReadStream;
globs.glob('*', { dot: true } satisfies globs.GlobOptions) satisfies Promise<string[]>;
register satisfies object;
batchfs satisfies Omit<typeof promises, 'default'>;
batchfs.readBatch(['a'], 'utf8') satisfies Promise<string[]>;

const options: serveStatic.ServeStaticOptions = { single: true };
http.createServer(serveStatic('public', options));
http.createServer(serveStatic.serveStatic('public'));

new Koa().use(koaStatic('public', { defer: true } satisfies koaStatic.Options));
Fastify().register(fastifyStatic, { root: '/a' } satisfies fastifyStatic.FastifyStaticOptions);
