// Writes a file's bytes to a ServerResponse, never faster than the client takes them.
import { Buffer } from 'node:buffer';
import type { IncomingMessage, ServerResponse } from 'node:http';

import type { Asset, OpenAsset } from '../../backend/contract.js';
import { Wakeup } from '../../support/concurrency.js';
import type { Span } from '../decision/answer.js';
import { asHttpError } from '../decision/errors.js';
import { borrowChunk, chunkBytesFor, isPlain, isQueued, partOf, returnChunkOf } from './chunks.js';
import { onSocketClose } from './socket.js';

/** So that a response that lacks bytes never looks complete. HTTP/2 needs an error to say so. */
export function cutOff(req: IncomingMessage, res: ServerResponse): void {
  res.destroy(
    req.httpVersionMajor >= 2 ? new Error('The file could not be sent whole') : undefined,
  );
}

/** Whoever has replaced a response's methods gets what a pipe would give: `write`, then a bare `end`. */
function finish(req: IncomingMessage, res: ServerResponse, bytes: Buffer): void {
  if (isPlain(req, res)) {
    const giveBack = returnChunkOf(bytes);
    res.end(bytes, giveBack && (() => req.socket.destroyed || giveBack()));
  } else {
    if (bytes.length > 0) res.write(bytes);
    res.end();
  }
}

async function stream(
  req: IncomingMessage,
  res: ServerResponse,
  file: OpenAsset,
  { start, end }: Span,
): Promise<void> {
  const socket = req.socket as IncomingMessage['socket'] | undefined;
  let isClosed = false;
  let hasRoom: boolean;
  const isOver = (): boolean => isClosed || socket?.destroyed === true || res.writableEnded;
  const news = new Wakeup();
  const onRoom = (): void => {
    hasRoom = true;
    news.notify();
  };
  const onClose = (): void => {
    isClosed = true;
    news.notify();
  };
  const mayReuse = isPlain(req, res);
  let reused: Buffer | undefined;
  const stopWatching = onSocketClose(socket, onClose);
  res.on('close', onClose);
  // Added once and left, because compression middleware moves it out of our reach.
  if (!mayReuse) res.on('drain', onRoom);
  try {
    for (let at = start; !isOver();) {
      const length = Math.min(end - at, chunkBytesFor(res));
      if (mayReuse && !isQueued(res)) reused ??= borrowChunk();
      const chunk = reused?.subarray(0, length) ?? Buffer.allocUnsafeSlow(length);
      const count = await file.read(at, chunk);
      if (isOver()) break;
      if (count < length) return cutOff(req, res);
      if ((at += length) === end) return finish(req, res, chunk);
      hasRoom = false;
      // A chunk that is reused must be waited for, even if the socket has room for more.
      if (mayReuse) res.write(chunk, onRoom);
      else if ((res.write(chunk) as unknown) !== false) hasRoom = true;
      while (!hasRoom && !isOver()) await news.wait();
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
  span: Span,
): Promise<void> | undefined {
  if (!Buffer.isBuffer(content)) return stream(req, res, content, span);
  const part = partOf(content, span);
  if (part === undefined) cutOff(req, res);
  else finish(req, res, part);
  return undefined;
}
