// Memory for the pieces of a response. It is reused where that is safe: fresh Buffers cost page
// faults, and those that wait on slow clients pile up until a full collection.
import { ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';

/** What a stalled client holds of our memory. */
export const CHUNK_BYTES: number = 256 * 1024;
const MAX_SPARES = 64;

/** Held weakly, so that a server at rest keeps none. */
let spares = new WeakRef<Buffer[]>([]);

/** Middleware and mock sockets may keep a chunk after its write is done. Node's own do not. */
export function borrowChunk(res: ServerResponse, socket: Socket): Buffer | undefined {
  const { prototype } = ServerResponse;
  if (res.write !== prototype.write || res.end !== prototype.end) return undefined;
  if (socket.constructor !== Socket && socket.constructor !== TLSSocket) return undefined;
  return spares.deref()?.pop() ?? Buffer.allocUnsafeSlow(CHUNK_BYTES);
}

export function returnChunk(chunk: Buffer): void {
  let list = spares.deref();
  if (list === undefined) spares = new WeakRef((list = []));
  if (list.length < MAX_SPARES) list.push(chunk);
}
