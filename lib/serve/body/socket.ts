import { EventEmitter } from 'node:events';

import { onAbort, Stopper } from '../../support/abort.js';

const closings = new WeakMap<object, Stopper>();

/**
 * A pipelined response that has not had its turn gets no event of its own when the client goes. An
 * adapter's socket may be any object, or none.
 */
export function onSocketClose(socket: unknown, callback: () => void): (() => void) | undefined {
  if (!(socket instanceof EventEmitter)) return undefined;
  let closing = closings.get(socket);
  if (closing === undefined) {
    closings.set(socket, (closing = new Stopper()));
    socket.once('close', closing.abort.bind(closing));
  }
  return onAbort(closing, callback);
}
