// Checked by the compiler, never run.
import type { BigIntStats, Stats } from 'node:fs';
import type * as NodeFs from 'node:fs';
import type * as Node from 'node:fs/promises';

import batchfs, * as named from 'batchfs';
import { type FileHandle, open, readBatch, readEach, statMany, writeBatch } from 'batchfs';
import batchFs, * as namedFs from 'batchfs/fs';
import 'batchfs/register';
import serveDefault, { serveStatic, type ServeStaticOptions } from 'batchfs/serve';
import express, { type Response } from 'express';

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? [] : [never];
/** `exactly(value)<Type>()` compiles only if that is the value's type. */
declare function exactly<Actual>(value: Actual): <Type>(...same: Same<Actual, Type>) => void;

batchFs satisfies Omit<typeof NodeFs, 'default'>;
namedFs satisfies Omit<typeof NodeFs, 'default'>;
namedFs.stat('a', (_, stats) => exactly(stats)<namedFs.Stats>());
exactly(named.poolStatus().reason)<string | undefined>();
batchfs satisfies typeof Node;
named satisfies Omit<typeof Node, 'default'>;
exactly(await open('a'))<FileHandle>();
exactly(await open('a'))<Node.FileHandle>();

const paths = ['a'];
const unknown = Math.random() < 0.5;

exactly(await readBatch(paths))<Buffer[]>();
exactly(await readBatch(paths, 'utf8'))<string[]>();
exactly(await readBatch(paths, { encoding: 'hex' }))<string[]>();
exactly(await readBatch(paths, { encoding: null }))<Buffer[]>();
exactly(await readBatch(paths, { settle: true }))<PromiseSettledResult<Buffer>[]>();
exactly(await readBatch(paths, { settle: unknown }))<Buffer[] | PromiseSettledResult<Buffer>[]>();

exactly(await statMany(paths))<Stats[]>();
exactly(await statMany(paths, { bigint: true }))<BigIntStats[]>();
exactly(await statMany(paths, { throwIfNoEntry: false }))<(Stats | undefined)[]>();

exactly(await writeBatch([{ path: 'a', data: '' }]))<void>();
exactly(await writeBatch([], { settle: true }))<PromiseSettledResult<undefined>[]>();

exactly(await statMany(paths, { bigint: true, onProgress: (n) => exactly(n)<number>() }))<
  BigIntStats[]
>();
exactly(await writeBatch([], { mkdir: true, onProgress: (n) => exactly(n)<number>() }))<void>();

for await (const { data } of readEach(paths, 'utf8')) exactly(data)<string>();
for await (const entry of readEach(paths, { settle: true })) {
  exactly(entry.data)<Buffer | undefined>();
  if (!entry.error) exactly(entry.data)<Buffer>();
}

// @ts-expect-error: not an encoding
await readBatch(paths, 'utf9');
// @ts-expect-error: a range has a path or a descriptor, not both
await readBatch([{ path: 'a', fd: 3 }]);

const options: ServeStaticOptions<Response> = { setHeaders: (res) => res.set('X-Robots', 'none') };
express().use('/a', serveStatic('public', options)).use(serveDefault('public'));
