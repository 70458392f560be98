const { FACES } = require('./faces.js');
const { outcome, snapshot } = require('./outcome.js');
const { scratch } = require('./scratch.js');

/** Runs `call(api, at)` through Node on one tree and through batchfs on its twin. */
async function expectSameAsNode(entries, call, { face = 'promises', compareTrees = true } = {}) {
  const runs = [];
  for (const api of FACES[face]()) {
    const at = scratch(entries);
    const result = await outcome(() => call(api, at), at());
    runs.push({ result, manners: api.manners, tree: compareTrees && snapshot(at()) });
  }
  expect(runs[1]).toEqual(runs[0]);
}

/** Each row is titled with its own source. */
function testAgainstNode(entries, rows, { faces = Object.keys(FACES), ...options } = {}) {
  for (const call of rows) {
    const title = String(call)
      .replace(/^.*?=>\s*/s, '')
      .replace(/\s+/g, ' ')
      .slice(0, 150);
    for (const face of faces) {
      test(`${title} is as in Node, through ${face}`, () =>
        expectSameAsNode(entries, call, { face, ...options }));
    }
  }
}

module.exports = { expectSameAsNode, testAgainstNode };
