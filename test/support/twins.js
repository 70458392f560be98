const fs = require('node:fs');

const batchfs = require('../..');
const { outcome, snapshot } = require('./outcome.js');
const { scratch } = require('./scratch.js');

/** Runs `call(api, at)` through Node on one tree and through batchfs on its twin. */
async function expectSameAsNode(entries, call, { compareTrees = true } = {}) {
  const runs = [];
  for (const api of [fs.promises, batchfs]) {
    const at = scratch(entries);
    const result = await outcome(() => call(api, at), at());
    runs.push({ result, tree: compareTrees && snapshot(at()) });
  }
  expect(runs[1]).toEqual(runs[0]);
}

/** Each row is titled with its own source. */
function testAgainstNode(entries, rows, options) {
  for (const call of rows) {
    const title = String(call)
      .replace(/^.*?=>\s*/s, '')
      .replace(/\s+/g, ' ')
      .slice(0, 150);
    test(`${title} is as in Node`, () => expectSameAsNode(entries, call, options));
  }
}

module.exports = { expectSameAsNode, testAgainstNode };
