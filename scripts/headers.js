// node-gyp downloads Node's headers, which fails offline. Most Nodes have them beside the binary.
const { existsSync } = require('node:fs');
const { join } = require('node:path');

function useLocalHeaders() {
  const prefix = join(process.execPath, '../..');
  if (existsSync(join(prefix, 'include/node/common.gypi'))) {
    process.env.npm_config_nodedir ??= prefix;
  }
}

module.exports = { useLocalHeaders };
