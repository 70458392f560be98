import { loadFs } from './core.js';

const fs: typeof import('node:fs') = loadFs();

export = fs;
