// Loaded with the server, since no file can be once node:fs is mocked.
import type { Backend } from '../backend/contract.js';
import { loadBackend } from '../core.js';

export const backend: () => Backend = loadBackend();
