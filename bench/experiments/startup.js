// Short programs, from the start of the process to its end.
const fs = require('node:fs');

const { fixture } = require('../harness/fixtures.js');
const { root } = require('../harness/setup.js');
const { REGISTER, timeProcesses } = require('../harness/whole.js');
const { STANDARD } = require('../workloads.js');

module.exports = ({ processTrials }) => {
  const { folder, list } = fixture(STANDARD);
  let scripts = 0;
  const script = (source) => {
    const path = `${folder}-${scripts++}.js`;
    fs.writeFileSync(path, source);
    return [path];
  };
  const ratio = (theirs, ours) => {
    const [theirMs, ourMs] = timeProcesses('Node 24', [theirs, ours], processTrials * 6);
    return theirMs / ourMs;
  };
  const registering = (source) => ratio(script(source), [...REGISTER, ...script(source)]);
  const start = `const fs = require('node:fs');
    const paths = fs.readFileSync(${JSON.stringify(list)}, 'utf8').split('\\n');
    const show = (all) => console.log(all.reduce((sum, one) => sum + (one.size ?? one.length), 0));`;
  const batching = (sync, batch) =>
    ratio(
      script(`${start} show(paths.map((path) => fs.${sync}(path)))`),
      script(`${start} require(${JSON.stringify(root)}).${batch}(paths).then(show)`),
    );
  const oneStat = "require('node:fs').promises.stat('/').then(({ ino }) => console.log(ino))";
  const rows = {
    readBatch: [
      'One `readBatch` of 10,000 files, against a synchronous loop',
      batching('readFileSync', 'readBatch'),
    ],
    statMany: [
      'One `statMany` of 10,000 files, against a synchronous loop',
      batching('statSync', 'statMany'),
    ],
    empty: ['An empty program under `register`, against none', registering('')],
    oneStat: ['One `stat` under `register`, against none', registering(oneStat)],
    importing: [
      'Importing `batchfs`, against `node:fs/promises`',
      ratio(script("require('node:fs/promises')"), script(`require(${JSON.stringify(root)})`)),
    ],
  };
  return Object.entries(rows).map(([key, [title, ratio]]) => ({ key, title, ratio }));
};
