const { installDependencies } = require('../../scripts/build.js');

module.exports = async () => installDependencies('test/hosts');
