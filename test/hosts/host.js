// Runs a function in a process that has loaded nothing yet, so that it decides the order of loading.
const { ROOT, runNode } = require('../support/child.js');
const { linkTo, scratch } = require('../support/scratch.js');

/** A project with the hosts' packages at hand, and batchfs. */
function project(files = {}) {
  return scratch({ 'package.json': '{}', 'node_modules/batchfs': linkTo(ROOT), ...files });
}

/** Returns what `body` gives. The process must end cleanly, and say nothing else. */
async function inHost(body, input = {}, at = project(), env = {}) {
  const source = `Promise.resolve((${body})(${JSON.stringify(input)})).then((result) => console.log(JSON.stringify(result)))`;
  const { status, stdout, stderr } = await runNode(['-e', source], {
    cwd: at(),
    env: { NODE_PATH: `${__dirname}/node_modules`, BATCHFS_BACKEND: '', ...env },
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

module.exports = { inHost, project };
