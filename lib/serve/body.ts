// Sends a file's bytes, never faster than the client takes them.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

import type { Asset, OpenAsset } from '../requests/backend.js';
import { onAbort } from '../support/abort.js';
import { Wakeup } from '../support/concurrency.js';
import { asHttpError } from './locate.js';

/** What a stalled client holds of our memory. */
const CHUNK_BYTES = 256 * 1024;

const closings = new WeakMap<Socket, AbortSignal>();

/** A pipelined response that has not had its turn gets no event of its own when the client goes. */
function closingOf(socket: Socket): AbortSignal {
  let signal = closings.get(socket);
  if (signal === undefined) {
    const controller = new AbortController();
    socket.once('close', () => controller.abort());
    closings.set(socket, (signal = controller.signal));
  }
  return signal;
}

/** Notifies when the response can take more, or never will. Returns the function that stops. */
function watch(res: ServerResponse, socket: Socket, room: Wakeup): () => void {
  const notify = (): void => room.notify();
  // Added once and left, because compression middleware moves a drain listener out of our reach.
  res.on('drain', notify);
  res.on('close', notify);
  return onAbort(closingOf(socket), notify);
}

/** So that a response that lacks bytes never looks complete. HTTP/2 needs an error to say so. */
export function cutOff(req: IncomingMessage, res: ServerResponse): void {
  res.destroy(
    req.httpVersionMajor >= 2 ? new Error('The file could not be sent whole') : undefined,
  );
}

async function stream(
  req: IncomingMessage,
  res: ServerResponse,
  file: OpenAsset,
  start: number,
  end: number,
): Promise<void> {
  const { socket } = req;
  const isOver = (): boolean => socket.destroyed || res.writableEnded;
  const room = new Wakeup();
  let stopWatching: (() => void) | undefined;
  try {
    for (let at = start; !isOver();) {
      const length = Math.min(end - at, CHUNK_BYTES);
      const chunk = await file.read(at, length);
      if (isOver()) break;
      if (chunk.length < length) return cutOff(req, res);
      if ((at += length) === end) return void res.end(chunk);
      stopWatching ??= watch(res, socket, room);
      if (!res.write(chunk) && !isOver()) await room.wait();
    }
  } catch (error) {
    if (res.headersSent) return cutOff(req, res);
    res.removeHeader('Content-Encoding');
    throw asHttpError(error);
  } finally {
    stopWatching?.();
  }
}

export function sendBody(
  req: IncomingMessage,
  res: ServerResponse,
  content: Asset['content'],
  start: number,
  end: number,
): Promise<void> | undefined {
  if (!Buffer.isBuffer(content)) return stream(req, res, content, start, end);
  if (content.length < end) cutOff(req, res);
  else res.end(end - start === content.length ? content : content.subarray(start, end));
  return undefined;
}
