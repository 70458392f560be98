// The kinds of file that trip libraries up, through the single calls and the batch calls alike.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const vm = require('node:vm');

const batchfs = require('../..');
const { inChild } = require('../support/child.js');
const { shell } = require('../support/kit.js');
const { outcome, plain } = require('../support/outcome.js');
const { FIFO, linkTo, numberedFiles, pattern, scratch, times } = require('../support/scratch.js');

/** An item's error is Node's, with its index, and with its path even where Node names none. */
const asNodes = (path) => (error) => {
  const isPath = error.code !== 'ERR_INVALID_ARG_VALUE';
  expect([error.index, error.path]).toEqual([0, isPath ? String(Buffer.from(path)) : undefined]);
  delete error.index;
  if (!error.message.includes(`'${error.path}'`)) delete error.path;
  throw error;
};
/** Enough company for the first item to be read as it would be in a large batch. */
const COMPANY = times(5, () => __filename);
const FACES = {
  single: { read: batchfs.readFile, write: batchfs.writeFile, stat: batchfs.stat },
  batch: {
    read: (path, options) =>
      batchfs.readBatch([path, ...COMPANY], options).then(([first]) => first, asNodes(path)),
    write: (path, data) => batchfs.writeBatch([{ path, data }]).catch(asNodes(path)),
    stat: (path) => batchfs.statMany([path]).then(([first]) => first, asNodes(path)),
  },
};

// On the node back end, the single calls are Node's own.
if (process.env.BATCHFS_BACKEND === 'node') delete FACES.single;

describe.each(Object.entries(FACES))('%s calls', (face, { read, write, stat }) => {
  test('10,000 reads, then 10,000 writes, succeed with 128 descriptors, and leak none', async () => {
    const [path] = numberedFiles(1, () => 'x');
    const large = scratch({ large: pattern(1_000_000) });
    const result = await inChild(
      async ({ batchfs, descriptors, times, face, path }) => {
        await batchfs.statMany([path]);
        const before = descriptors();
        const paths = times(10_000, (n) => (n % 50 ? path : 'large'));
        const contents = await (face === 'batch'
          ? batchfs.readBatch(paths)
          : Promise.all(paths.map((name) => batchfs.readFile(name))));
        const items = contents.map((data, n) => ({ path: `${n % 500}`, data }));
        await (face === 'batch'
          ? batchfs.writeBatch(items)
          : // A longer write would be Node's.
            Promise.all(
              items.map(({ path, data }) => batchfs.writeFile(path, data.subarray(0, 64 << 10))),
            ));
        await new Promise((resolve) => setTimeout(resolve, 20));
        return [contents.reduce((sum, { length }) => sum + length, 0), descriptors() - before];
      },
      { face, path },
      { ulimit: '-n 128', cwd: large() },
    );
    expect(result).toEqual([200 * 1_000_000 + 9800, 0]);
  });

  test('files whose size is 0 or wrong are read whole', async () => {
    expect(await read('/proc/self/smaps', 'utf8')).toMatch(/\[stack\].*VmFlags:.*\n$/s);
    const online = '/sys/devices/system/cpu/online';
    expect(await read(online)).toEqual(fs.readFileSync(online));

    const at = scratch({ fifo: FIFO, burst: pattern(100_000) });
    shell(`cd ${at()}; (cat burst; sleep 0.05; cat burst) > fifo`);
    expect(plain(await read(at('fifo')))).toEqual(
      plain(Buffer.concat([pattern(100_000), pattern(100_000)])),
    );
  });

  test('a file that grows and shrinks yields only bytes that it held', async () => {
    const at = scratch({ empty: '', file: '', full: Buffer.alloc(3e6, 'x') });
    expect(await read(at('empty'))).toEqual(Buffer.alloc(0));
    const writer = shell(`cd ${at()}; while :; do cat full > file; truncate -s 500000 file; done`);
    try {
      for (let round = 0; round < 150; round++) {
        const bytes = await read(at('file'));
        // A read that races with truncation may see the page being zeroed, in Node as well.
        expect(bytes.toString('latin1').search(/[^x\0]/)).toBe(-1);
      }
    } finally {
      writer.kill();
    }
  });

  test.each([3 * 2 ** 30, 2 ** 32 + 1])(
    'a sparse file of %i bytes is refused whole, and exact in part',
    async (size) => {
      const path = scratch({ file: '' })('file');
      const fd = fs.openSync(path, 'r+');
      fs.writeSync(fd, 'ab', size - 2);
      fs.closeSync(fd);
      expect(await outcome(() => read(path))).toEqual(
        await outcome(() => fs.promises.readFile(path)),
      );
      expect((await stat(path)).size).toBe(size);
      expect(await batchfs.readBatch([{ path, position: size - 1, length: 9 }], 'utf8')).toEqual([
        'b',
      ]);
    },
  );

  test('a short write is never a success', async () => {
    expect(await outcome(() => write('/dev/full', 'x'))).toEqual(
      await outcome(() => fs.promises.writeFile('/dev/full', 'x')),
    );
    const codes = await inChild(
      ({ batchfs, codeOf, face }) => {
        const one = (path, data) =>
          face === 'batch' ? batchfs.writeBatch([{ path, data }]) : batchfs.writeFile(path, data);
        return Promise.all(
          [4096, 100_000, 5e6].map((size) => codeOf(one(`${size}`, Buffer.alloc(size)))),
        );
      },
      { face },
      { ulimit: '-f 1', cwd: scratch()() },
    );
    expect(codes).toEqual(['EFBIG', 'EFBIG', 'EFBIG']);
  });

  test('odd names and wrong kinds of file are as in Node', async () => {
    const at = scratch({ file: 'x', loop: linkTo('loop') });
    const notUtf8 = (suffix) =>
      Buffer.concat([Buffer.from(at('')), Buffer.from([0xc3, 0x28, 0xff]), Buffer.from(suffix)]);
    for (const path of [
      notUtf8(''),
      notUtf8('/x'),
      at('é😀'),
      at('x/'.repeat(2500)),
      at('é'.repeat(2500)),
      at(),
      at('file/x'),
      at('loop'),
      '',
    ]) {
      expect(await outcome(() => write(path, 'new'))).toEqual(
        await outcome(() => fs.promises.writeFile(path, 'new')),
      );
      expect(await outcome(() => read(path))).toEqual(
        await outcome(() => fs.promises.readFile(path)),
      );
      expect(await outcome(() => stat(path))).toEqual(await outcome(() => fs.promises.stat(path)));
    }
    await expect(read('a\0b')).rejects.toMatchObject({ code: 'ERR_INVALID_ARG_VALUE' });
  });

  test('text decodes as in Node, in every encoding', async () => {
    const texts = [
      Buffer.from('\ufeffé😀\r\n'),
      Buffer.from('\ufeffé😀', 'utf16le'),
      Buffer.from([0x61, 0xf0, 0x9f, 0xff, 0xc3]),
      pattern(700_001),
    ];
    for (const path of numberedFiles(texts.length, (n) => texts[n])) {
      for (const encoding of [
        'utf8',
        'UTF-8',
        'utf16le',
        'ucs2',
        'latin1',
        'binary',
        'ascii',
        'base64',
        'base64url',
        'hex',
      ]) {
        expect(plain(await read(path, encoding))).toBe(
          plain(await fs.promises.readFile(path, encoding)),
        );
      }
    }
  });

  test('any view is written as Node writes it', async () => {
    const at = scratch();
    const { buffer } = pattern(32);
    for (const view of [
      vm.runInNewContext('new Uint8Array([1, 2, 3])'),
      new DataView(buffer, 3, 9),
      new Float64Array(buffer, 8, 2),
    ]) {
      await Promise.all([write(at('ours'), view), fs.promises.writeFile(at('theirs'), view)]);
      expect(fs.readFileSync(at('ours'))).toEqual(fs.readFileSync(at('theirs')));
    }
  });

  test('a script runs as soon as it is written', async () => {
    const path = scratch({ script: '' })('script');
    fs.chmodSync(path, 0o755);
    for (let round = 0; round < 20; round++) {
      await write(path, `#!/bin/sh\necho ${round}`);
      expect(String(execFileSync(path))).toBe(`${round}\n`);
    }
  });
});

test("readFile's Buffer owns its memory", async () => {
  const at = scratch({ five: 'hello', other: 'other' });
  const bytes = await batchfs.readFile(at('five'));
  await batchfs.readFile(at('other'));
  expect([bytes.byteOffset, bytes.buffer.byteLength, String(bytes)]).toEqual([0, 5, 'hello']);
});
