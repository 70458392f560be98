const testsIn = (folder) => `**/test/${folder}/*.test.js`;

const project = (displayName, setup, folders, leftOut = []) => ({
  displayName,
  roots: ['<rootDir>/test'],
  testMatch: [...folders.map(testsIn), ...leftOut.map((folder) => `!${testsIn(folder)}`)],
  modulePathIgnorePatterns: ['<rootDir>/test/hosts/'],
  setupFiles: [`<rootDir>/test/support/${setup}.js`],
  transform: {},
});

// `npm test` runs the first two projects, and `npm run test:endurance` the others.
module.exports = {
  testTimeout: 60_000,
  projects: [
    project('native', 'use-native', ['**'], ['endurance', 'native', 'hosts', 'package', 'sweep']),
    project('fallback', 'use-node', ['batch', 'glob', 'serve']),
    project('endurance', 'use-native', ['endurance', 'native']),
    project('one-page', 'use-tiny-area', ['batch']),
  ],
};
