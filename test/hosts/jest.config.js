// These tests need other people's packages, so they are kept out of `npm test`.
module.exports = {
  globalSetup: './install.js',
  setupFiles: ['../support/use-native.js'],
  testTimeout: 120_000,
  transform: {},
};
