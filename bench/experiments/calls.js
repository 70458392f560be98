// Every other pooled call, and every file size: batchfs's worst cases. One at a time unless marked.
// Each side of each row has its own processes: in one, each would collect the other's garbage.
const assert = require('node:assert');
const fs = require('node:fs');

const { CALLS } = require('../harness/calls.js');
const { answer, Child, timed } = require('../harness/child.js');
const { fixture } = require('../harness/fixtures.js');
const { median } = require('../harness/numbers.js');
const { MIB, NODES } = require('../workloads.js');

const SIDES = ['node:fs', require.resolve('../../dist/fs.js')];
const [FIRST_COUNTED, ROUNDS] = [2, 9];

/** The child's side. A round is a number of bursts, each of one call in every lane. */
async function prepare({ call, side, folder }) {
  const { make, size, width } = CALLS[call];
  const callbacks = require(side);
  const { promises } = callbacks;
  process.chdir(folder);
  fs.symlinkSync('0', 'link');
  const lanes = [];
  for (let lane = 0; lane < width; lane++) {
    const [file, data] = [`${lane}`, Buffer.alloc(size, `lane ${lane}`)];
    fs.writeFileSync(file, data);
    const handle = await promises.open(file, 'r+');
    lanes.push({ handle, ...make({ callbacks, promises, file, data, handle }) });
  }
  const bursts = Math.min(Math.ceil((32 * MIB) / size / width), width > 1 ? 20 : 300);
  return async () => {
    const { result, ms } = await timed(async () => {
      const burst = () => Promise.all(lanes.map(({ run }) => run()));
      for (let left = bursts; left > 1; left--) await burst();
      return await burst();
    });
    return { ms, answers: lanes.map(({ check }, lane) => check(result[lane])) };
  };
}

/** Node's time over ours. */
async function ratio(runtime, call, processes) {
  const home = fixture({ count: 20, size: 1 }).folder;
  const samples = [[], []];
  for (let set = 0; set < processes; set++) {
    const folders = SIDES.map(() => fs.mkdtempSync(`${home}/side`));
    const children = SIDES.map((side, at) =>
      Child.script(runtime, __filename, { call, side, folder: folders[at] }),
    );
    for (let round = 0; round < ROUNDS; round++) {
      const answers = [];
      for (const at of round % 2 === 0 ? [0, 1] : [1, 0]) {
        const sample = await children[at].ask();
        answers.push(sample.answers);
        if (round >= FIRST_COUNTED) samples[at].push(sample.ms);
      }
      assert.deepEqual(...answers);
    }
    for (const child of children) await child.end();
    for (const folder of folders) fs.rmSync(folder, { recursive: true });
  }
  return median(samples[0]) / median(samples[1]);
}

if (require.main === module) answer(prepare);

module.exports = async ({ processes, only }) => {
  const byNode = {};
  for (const node of NODES) {
    byNode[node] = {};
    for (const call of Object.keys(CALLS).filter((name) => only.test(name))) {
      byNode[node][call] = await ratio(node, call, processes);
    }
  }
  return byNode;
};
