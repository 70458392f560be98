// These tests pack, compile and install, so they are kept out of `npm test`.
module.exports = {
  globalSetup: './pack.js',
  testTimeout: 300_000,
  transform: {},
};
