// `batchfs run`: a command, with `register` first in every Node process that it starts.
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

import spawn from 'cross-spawn';

import { codeOf } from '../../support/errors.js';
import { UserError } from '../usage.js';
import { describe } from './report.js';
import { relaySignals } from './signals.js';
import { FOLDER_VARIABLE, readTallies } from './tally.js';

/** As shells have them. */
const NOT_EXECUTABLE = 126;
const NOT_FOUND = 127;
const KILLED = 128;

type Ending = [status: number | null, signal: NodeJS.Signals | null];

function parse(args: string[]): { wantsReport: boolean; command: string[] } {
  const end = args.findIndex((word) => word === '--' || !word.startsWith('-'));
  const flags = end < 0 ? args : args.slice(0, end);
  const unknown = flags.find((flag) => flag !== '--report');
  if (unknown) throw new UserError(`run has no option ${unknown}; the command goes after --`);
  const command = end < 0 ? [] : args.slice(args[end] === '--' ? end + 1 : end);
  if (!command[0]) throw new UserError('run needs a command, as in: batchfs run -- npm ci');
  return { wantsReport: flags.length > 0, command };
}

/** The path is absolute, since a child may start in a folder from which the package is not found. */
function preloading(script: string): NodeJS.ProcessEnv {
  const flag = `--require "${join(__dirname, script).replace(/["\\]/g, '\\$&')}"`;
  return { ...process.env, NODE_OPTIONS: `${flag} ${process.env.NODE_OPTIONS ?? ''}`.trimEnd() };
}

async function runToEnd([name, ...args]: string[], env: NodeJS.ProcessEnv): Promise<Ending> {
  const relay = relaySignals();
  try {
    const child = spawn(name, args, { env, stdio: 'inherit' });
    relay.to(child);
    return (await once(child, 'exit')) as Ending;
  } catch (error) {
    const code = codeOf(error);
    if (code === 'ENOENT' || code === 'ENOTDIR')
      throw new UserError(`command not found: ${name}`, NOT_FOUND);
    throw new UserError(
      `cannot run ${name}: ${code === 'EACCES' ? 'permission denied' : (error as Error).message}`,
      NOT_EXECUTABLE,
    );
  } finally {
    relay.stop();
  }
}

async function runAndReport(command: string[]): Promise<Ending> {
  const folder = mkdtempSync(resolve(tmpdir(), 'batchfs-report-'));
  try {
    const started = performance.now();
    const ending = await runToEnd(command, {
      ...preloading('run/count.js'),
      [FOLDER_VARIABLE]: folder,
    });
    const report = describe(readTallies(folder), performance.now() - started);
    await new Promise((written) => process.stderr.on('error', written).write(report, written));
    return ending;
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

export async function run(args: string[]): Promise<void> {
  const { wantsReport, command } = parse(args);
  const [status, signal] = await (wantsReport
    ? runAndReport(command)
    : runToEnd(command, preloading('../register.js')));
  process.exitCode = signal ? KILLED + constants.signals[signal] : (status ?? 1);
  // Node would ignore the one, and start its inspector for the other.
  if (signal && signal !== 'SIGPIPE' && signal !== 'SIGUSR1') process.kill(process.pid, signal);
}
