import { loadFs } from './core.js';

// For the types alone: what `require` gives is the object below.
export * from 'node:fs';

module.exports = loadFs();
