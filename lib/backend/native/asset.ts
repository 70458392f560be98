import { addon } from '../../area/addon.js';
import type { Result } from '../../area/result.js';
import { statsAt } from '../../host/classes.js';
import { Buffer } from '../../support/builtins.js';
import { ask } from '../../support/reply.js';
import { type Asset, CHUNK_BYTES, type Prefetch } from '../contract.js';
import { OpenFile } from './open-file.js';
import { request } from './request.js';

const recordBytes = Buffer.alloc(addon().layout.recordBytes);
const record = new Float64Array(recordBytes.buffer);

/** The answer is the record, and then any content. */
function decodeAsset(result: Result, prefetch: Prefetch): Asset {
  const { length } = result;
  const lent = prefetch && length > recordBytes.length ? prefetch(length) : recordBytes;
  if (lent) result.copyTo(lent);
  const answer = lent ?? result.ownBytes();
  answer.copy(recordBytes);
  const content = result.detail
    ? new OpenFile(result.ret)
    : answer.subarray(recordBytes.length, length);
  return { stats: statsAt(record, 0), content };
}

export function openAsset(path: string, prefetch: Prefetch): Promise<Asset> {
  const decode = (result: Result): Asset => decodeAsset(result, prefetch);
  return ask((reply) =>
    request(reply, 'open_asset', path, [prefetch ? CHUNK_BYTES + 1 : 0], { decode }),
  );
}
