// Node's own `require`. Under jest's, no ES module loads, and Node's errors are no `Error`.
const outer = require('node:vm').runInThisContext('process');

module.exports = (from) => outer.getBuiltinModule('node:module').createRequire(from);
