// Part of `npm run lint`: the native layers' includes point one way, and only their own layers know
// Node-API or an operating system.
const fs = require('node:fs');
const { join } = require('node:path');

/** From the top down. */
const LAYERS = ['binding', 'ops', 'engine', 'area', 'memory', 'platform'];
const RESERVED = {
  binding: /#include <(napi|node_api)\.h>/,
  platform: /__linux__|__APPLE__|#include <(linux\/|sys\/(syscall|vfs|prctl)\.h)/,
};
const BEYOND_NODE_API = /\b(v8|node)::|BATCHFS_IF_HOST_HAS_IT|\bEVP_/;

function isAllowed(line, layer) {
  const included = /#include "(\w+)\//.exec(line)?.[1];
  if (included) return LAYERS.indexOf(included) >= LAYERS.indexOf(layer);
  return Object.entries(RESERVED).every(([owner, mark]) => owner === layer || !mark.test(line));
}

for (const layer of LAYERS) {
  const folder = join(__dirname, '../native', layer);
  for (const name of fs.readdirSync(folder, { recursive: true })) {
    if (!name.includes('.')) continue;
    for (const line of fs.readFileSync(join(folder, name), 'utf8').split('\n')) {
      const isFenced = name.startsWith('host/') || !BEYOND_NODE_API.test(line);
      if (isAllowed(line, layer) && isFenced) continue;
      console.error(
        `native/${layer}/${name}: not in this layer (see docs/architecture.md): ${line}`,
      );
      process.exitCode = 1;
    }
  }
}
