// These tests pack, compile and install, so they are kept out of `npm test`.
module.exports = {
  globalSetup: './pack.js',
  maxWorkers: 2,
  testTimeout: 300_000,
  transform: {},
};
