// Loaded with the server, since no file can be once node:fs is mocked.
import type { Backend } from '../../backend/contract.js';
import { loadOpenAsset } from '../../core.js';

export const openAsset: Backend['openAsset'] = loadOpenAsset();
