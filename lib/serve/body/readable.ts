// The body that Fastify and Koa take: a Buffer, or a Node stream.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';

import type { Span } from '../decision/answer.js';
import type { Found } from '../decision/locate.js';
import { chunkBytesFor } from './chunks.js';
import { bodyOf, Pump } from './pump.js';
import { onSocketClose } from './socket.js';

/** It ends with the response, even if a hook has put another body in its place. */
function readable(pump: Pump, req: IncomingMessage, res: ServerResponse): Readable {
  const stream: Readable = new Readable({
    // Nothing is read ahead, so a slow client holds one piece.
    highWaterMark: 0,
    read(): void {
      if (pump.isDone) return void stream.push(null);
      pump.next(chunkBytesFor(res)).then(
        (piece) => stream.push(piece),
        (error: Error) => stream.destroy(error),
      );
    },
    destroy(error, callback): void {
      stopWatching?.();
      pump.close();
      callback(error);
    },
  });
  const destroy = (): void => void stream.destroy();
  const stopWatching = onSocketClose(req.socket, destroy);
  res.once('close', destroy);
  if (res.destroyed || req.socket?.destroyed) destroy();
  return stream;
}

/** Takes the file over. */
export function bufferOrReadable(
  found: Found,
  span: Span,
  req: IncomingMessage,
  res: ServerResponse,
): Buffer | Promise<Buffer> | Readable {
  return bodyOf(found, span, chunkBytesFor(res), (file) =>
    readable(new Pump(file, span), req, res),
  );
}
