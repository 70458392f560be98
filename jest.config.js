const project = (displayName, setup, testMatch) => ({
  displayName,
  roots: ['<rootDir>/test'],
  testMatch: testMatch.map((folder) => `<rootDir>/test/${folder}/*.test.js`),
  testPathIgnorePatterns: ['package', 'hosts', 'sweep'].map(
    (folder) => `<rootDir>/test/${folder}/`,
  ),
  modulePathIgnorePatterns: ['<rootDir>/test/hosts/'],
  setupFiles: [`<rootDir>/test/support/${setup}.js`],
  transform: {},
});

module.exports = {
  testTimeout: 60_000,
  maxWorkers: 2,
  projects: [
    project('native', 'use-native', ['**']),
    project('node back end', 'use-node', ['batch', 'glob', 'serve']),
    project('one page, one thread', 'use-tiny-area', ['batch']),
  ],
};
