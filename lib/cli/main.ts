#!/usr/bin/env node
import { codeOf } from '../support/errors.js';
import { USAGE, UserError } from './usage.js';

/** The package's version, put in by the build. */
declare const BATCHFS_VERSION: string;

async function main(words: string[]): Promise<void> {
  const [command, ...args] = words;
  // What follows the flags of `run` belongs to the user's command.
  const end = args.findIndex(
    (word) => word === '--' || (command === 'run' && !word.startsWith('-')),
  );
  const has = (...flags: string[]): boolean =>
    (end < 0 ? words : words.slice(0, end + 1)).some((word) => flags.includes(word));
  if (!command || has('--help', '-h')) {
    process.stdout.write(USAGE);
  } else if (has('--version', '-v')) {
    console.log(BATCHFS_VERSION);
  } else if (command === 'run') {
    await (await import('./run/index.js')).run(args);
  } else if (command === 'bench') {
    await (await import('./bench.js')).bench(args);
  } else if (command === 'serve') {
    await (await import('./serve/index.js')).serve(args);
  } else {
    throw new UserError(`unknown command "${command}"; try batchfs --help`);
  }
}

main(process.argv.slice(2)).catch((error: unknown) => {
  const explained = error instanceof UserError || codeOf(error) !== undefined;
  console.error(explained ? `batchfs: ${(error as Error).message.split('\n')[0]}` : error);
  process.exitCode = error instanceof UserError ? error.exitCode : 1;
});
