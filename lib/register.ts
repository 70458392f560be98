// Puts the asynchronous functions of node:fs on the pool, for the whole program.
import { register } from './core.js';

register();
