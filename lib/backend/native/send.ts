// From an open file straight to a socket: see native/ops/files/send.cc.
import type { Result } from '../../area/result.js';
import { ignore } from '../../support/errors.js';
import { ask } from '../../support/reply.js';
import type { OpenAsset } from '../contract.js';
import { runBatchSync } from './batch.js';
import { close, OpenFile } from './open-file.js';
import { request } from './request.js';

/** Synchronous, so that nothing can close the socket meanwhile. Undefined if descriptors ran out. */
function copyOf(socket: number): number | undefined {
  const values: number[] = [];
  const plan = { name: 'copy_socket', args: [socket], paths: [''], signal: undefined };
  runBatchSync(plan, { values, fail: ignore, ended: ignore });
  return values.at(0);
}

const decode = ({ ret, detail }: Result): number | undefined => (detail ? undefined : ret);

export class SendableFile extends OpenFile implements OpenAsset {
  async sendTo(socket: number, position: number, length: number): Promise<number | undefined> {
    const copy = copyOf(socket);
    if (copy === undefined) return undefined;
    try {
      return await ask((reply) =>
        request(reply, 'send_file', this.fd, [copy, position, length], { decode }),
      );
    } catch {
      await ask((reply) => close(reply, copy)).catch(ignore);
      return undefined;
    }
  }
}
