// Puts fs.promises on the pool for the whole program. `node:fs/promises` is the same object.
import { promises } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

import batchfs from './index.js';

for (const name of Object.keys(promises)) Reflect.set(promises, name, Reflect.get(batchfs, name));
syncBuiltinESMExports();
