// Decides, for each call, whether the pool may take it. The addon is loaded for the first that may.
import '../area/settings.js'; // A wrong BATCHFS_THREADS is refused at once too.
import { reasonToStepAside } from '../host/inspect.js';
import { invalidValue } from '../support/errors.js';

const wanted = process.env.BATCHFS_BACKEND;
if (wanted && wanted !== 'native' && wanted !== 'node') {
  throw invalidValue('BATCHFS_BACKEND', "'native' or 'node'", wanted);
}

function reasonNotToLoad(): string | undefined {
  if (wanted === 'node') return 'BATCHFS_BACKEND is node';
  const { platform } = process;
  const isTried = platform === 'linux' || (platform === 'darwin' && wanted === 'native');
  return isTried ? undefined : `the addon is not used on ${platform}`;
}

/** Returns the reason for a failure. */
function load(): string | undefined {
  try {
    (require('../area/addon.js') as typeof import('../area/addon.js')).addon();
    (require('./native/classes.js') as typeof import('./native/classes.js')).learnClasses();
    return undefined;
  } catch (cause) {
    const reason = String((cause as Error).message)
      .trim()
      .split('\n')[0];
    const problem = `batchfs could not load its native back end (${reason})`;
    if (wanted === 'native') throw new Error(problem, { cause });
    const advice =
      'To build it, install a C++17 compiler, make and Python, and run `npm rebuild batchfs`. ' +
      'In a bundle, mark batchfs as external. BATCHFS_BACKEND=node silences this warning.';
    process.emitWarning(`${problem}; using node:fs. ${advice}`, { code: 'BATCHFS_FALLBACK' });
    return `the addon did not load: ${reason}`;
  }
}

const unwanted = reasonNotToLoad();
let attempt: { failure: string | undefined } | undefined;

/** Why the `node` back end is in use at this moment; undefined if it is not. */
export function reasonForNode(about?: unknown): string | undefined {
  return unwanted ?? reasonToStepAside(about) ?? (attempt ??= { failure: load() }).failure;
}

// Whoever insists on the addon learns at once that it is not there.
if (wanted === 'native') {
  if (unwanted) throw new Error(`batchfs could not load its native back end (${unwanted})`);
  reasonForNode();
}
