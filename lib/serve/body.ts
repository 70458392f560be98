// Sends a file's bytes, never faster than the client takes them.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

import type { Asset, OpenAsset } from '../backend/contract.js';
import { onAbort } from '../support/abort.js';
import { Wakeup } from '../support/concurrency.js';
import { borrowChunk, CHUNK_BYTES, returnChunk } from './chunks.js';
import { asHttpError } from './locate.js';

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
  const notify = (): void => room.notify();
  const reused = borrowChunk(res, socket);
  let stopWatching: (() => void) | undefined;
  try {
    for (let at = start; !isOver();) {
      const length = Math.min(end - at, CHUNK_BYTES);
      const chunk = reused?.subarray(0, length) ?? Buffer.allocUnsafeSlow(length);
      const count = await file.read(at, chunk);
      if (isOver()) break;
      if (count < length) return cutOff(req, res);
      if ((at += length) === end) {
        return void res.end(chunk, reused && (() => socket.destroyed || returnChunk(reused)));
      }
      if (stopWatching === undefined) {
        stopWatching = onAbort(closingOf(socket), notify);
        res.on('close', notify);
        // Added once and left, because compression middleware moves it out of our reach.
        if (!reused) res.on('drain', notify);
      }
      // A chunk that is reused must be waited for, even if the socket has room for more.
      const hasRoom = res.write(chunk, reused && notify) && !reused;
      if (!hasRoom && !isOver()) await room.wait();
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
