#!/usr/bin/env node
import { codeOf } from '../support/errors.js';
import { USAGE, UserError } from './usage.js';

async function main([command, ...args]: string[]): Promise<void> {
  if (!command || [command, ...args].some((word) => word === '--help' || word === '-h')) {
    process.stdout.write(USAGE);
  } else if (command === 'bench') {
    await (await import('./bench.js')).bench(args);
  } else if (command === 'serve') {
    await (await import('./serve.js')).serve(args);
  } else {
    throw new UserError(`unknown command "${command}"; try batchfs --help`);
  }
}

main(process.argv.slice(2)).catch((error: unknown) => {
  const explained = error instanceof UserError || codeOf(error) !== undefined;
  console.error(explained ? `batchfs: ${(error as Error).message.split('\n')[0]}` : error);
  process.exitCode = 1;
});
