const { once } = require('node:events');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');

const { startBody } = require('../support/child.js');
const { scratch, times } = require('../support/scratch.js');

const SIZES = times(12, (n) => (n === 0 ? 1_200_000 : n * 9000));

async function rewriteForEver({ batchfs, sizes }) {
  for (let round = 0; ; round++) {
    const items = sizes.map((size, n) => ({
      path: `${n}`,
      data: Buffer.alloc(size, 1 + (round % 200)),
    }));
    const writing = batchfs.writeBatch(items, { atomic: true });
    if (round === 0) console.log('writing');
    await writing;
  }
}

async function killRepeatedly(kills) {
  const at = scratch(Object.fromEntries(SIZES.map((size, n) => [n, Buffer.alloc(size, 255)])));
  for (let kill = 0; kill < kills; kill++) {
    const child = startBody(rewriteForEver, { sizes: SIZES }, { cwd: at() });
    await once(child.stdout, 'data');
    await sleep((kill * 7919) % 23);
    child.kill('SIGKILL');
    await child.ended;
    const torn = SIZES.filter((size, n) => {
      const content = fs.readFileSync(at(n));
      return !content.equals(Buffer.alloc(size, content[0]));
    });
    expect(torn).toEqual([]);
  }
  return fs.readdirSync(at()).filter((name) => !/^\d+$/.test(name));
}

test('200 kills during atomic writes leave every file wholly old or wholly new', async () => {
  const leftovers = (await Promise.all(times(2, () => killRepeatedly(100)))).flat();
  expect(leftovers.length).toBeGreaterThan(0); // So the kills did land in mid-write.
  expect(leftovers.filter((name) => !/^\.batchfs-.*\.tmp$/.test(name))).toEqual([]);
}, 120_000);
