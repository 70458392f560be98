// Thousands of traced runs take too long for `npm test`.
module.exports = { testTimeout: 300_000, transform: {} };
