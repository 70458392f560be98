// Parking becomes the common path. Child processes get the same settings from kit.js.
require('./use-native.js');

process.env.TEST_POOL = JSON.stringify({ slots: 64, threads: 1, maxThreads: 1 });
require('../..').configure(JSON.parse(process.env.TEST_POOL));
