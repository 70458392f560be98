import { addon } from '../../area/addon.js';
import type { Slot } from '../../area/slot.js';
import { Buffer } from '../../support/builtins.js';
import { ask } from '../../support/reply.js';
import type { Asset, OpenAsset, Prefetch } from '../contract.js';
import { statsAt } from './classes.js';
import { count, request } from './request.js';
import { Session } from './session.js';

const record = new Float64Array(addon().layout.recordFields);
const recordBytes = Buffer.from(record.buffer);

function keptOpen(slot: Slot): OpenAsset {
  const session = new Session();
  session.keep(slot);
  return {
    read: (position, target) =>
      session.trip((kept) => kept.lend(target).call('readAsset', position), count),
    close: () => session.close(),
  };
}

/** The answer is the record, and then any content. */
function decode(slot: Slot, prefetch: Prefetch): Asset {
  const { length } = slot;
  const answer = prefetch && length > recordBytes.length ? prefetch(length) : recordBytes;
  slot.copyTo(answer);
  answer.copy(recordBytes);
  const content = slot.keepsFile ? keptOpen(slot) : answer.subarray(recordBytes.length, length);
  return { stats: statsAt(record, 0), content };
}

export function openAsset(path: string, prefetch: Prefetch): Promise<Asset> {
  return ask((reply) =>
    request(
      reply,
      (slot) => slot.setPaths(path).call('openAsset', +(prefetch !== undefined)),
      (slot) => decode(slot, prefetch),
    ),
  );
}
