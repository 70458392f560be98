// `batchfs run --report`: each thread of the command keeps a tally in one folder, and we sum them.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';

import { type Ending, runAsChild } from './relay.js';
import { describe } from './report.js';
import { FOLDER_VARIABLE, readTallies } from './tally.js';

export async function runAndReport(command: string[], env: NodeJS.ProcessEnv): Promise<Ending> {
  const folder = mkdtempSync(resolve(tmpdir(), 'batchfs-report-'));
  try {
    const ending = await runAsChild(command, { ...env, [FOLDER_VARIABLE]: folder });
    const report = describe(readTallies(folder));
    await new Promise((written) => process.stderr.on('error', written).write(report, written));
    return ending;
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
