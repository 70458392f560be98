// Sums the jest reports in a folder into one line. A step that failed without one counts once.
const fs = require('node:fs');
const { join } = require('node:path');

const [folder, failedSteps] = process.argv.slice(2);
const reports = fs.readdirSync(folder).map((name) => require(join(folder, name)));
const sum = (key) => reports.reduce((total, report) => total + report[key], 0);

const failed = sum('numFailedTests') + sum('numRuntimeErrorTestSuites') + Number(failedSteps);
const skipped = sum('numPendingTests') + sum('numTodoTests');
console.log(`${sum('numPassedTests')} passed, ${failed} failed, ${skipped} skipped`);
