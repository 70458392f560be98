// Gives a child each signal that we get, once. A terminal or a supervisor may signal our whole process
// group, and then the child has it already; many programs take a second one as an order to drop
// everything. Node does not say who was signalled, so an idle process in the group is our witness.
import { type ChildProcess, spawn } from 'node:child_process';

import { ignore } from '../../support/errors.js';

const RELAYED = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2'] as const;
/** How long the witness has to die of a signal that we have got. */
const GRACE_MS = 50;

export interface Relay {
  to(child: ChildProcess): void;
  stop(): void;
}

/** Started before the child, so that no signal can end us and leave the child behind. */
export function relaySignals(): Relay {
  // There, the console tells every process, and sending a signal kills.
  if (process.platform === 'win32') {
    process.on('SIGINT', ignore);
    return { to: ignore, stop: ignore };
  }

  let child: ChildProcess | undefined;
  let isStopped = false;
  let witness = startWitness();

  function startWitness(): ChildProcess {
    // It ends with its input, and so with us. If there is no shell, every signal is passed on.
    return spawn('/bin/sh', ['-c', 'ulimit -c 0; exec cat'], {
      stdio: ['pipe', 'ignore', 'ignore'],
    }).on('error', ignore);
  }

  function relay(signal: NodeJS.Signals): void {
    const asked = witness;
    const decide = (): void => {
      if (asked.signalCode !== signal) child?.kill(signal);
      if (witness.signalCode !== null && !isStopped) witness = startWitness();
    };
    // After a late timer, the loop has yet to hear of the witness's end.
    setTimeout(() => setImmediate(decide), GRACE_MS).unref();
  }

  for (const signal of RELAYED) process.on(signal, relay);
  return {
    to: (started) => void (child = started),
    stop(): void {
      isStopped = true;
      for (const signal of RELAYED) process.off(signal, relay);
      witness.stdin?.destroy();
    },
  };
}
