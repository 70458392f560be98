import type { BigIntStatsFs, Stats, StatsFs } from 'node:fs';

import type { Slot } from '../../area/slot.js';
import type { Path } from '../../support/path-text.js';
import type { Reply } from '../../support/reply.js';
import type { AnyStats } from '../contract.js';
import { bigintStatsAt, statsAt, volumeAt } from './classes.js';
import { request, setSubject, type Subject } from './request.js';

function decodeStats({ payloads, payloadAt }: Slot): Stats {
  return statsAt(payloads.doubles, payloadAt >> 3);
}

function decodeBigIntStats({ payloads, payloadAt }: Slot): AnyStats {
  return bigintStatsAt(payloads.integers, payloadAt >> 3);
}

export function stat(
  reply: Reply<AnyStats>,
  subject: Subject,
  follow: boolean,
  bigint: boolean,
): void {
  request(
    reply,
    (slot) => slot.call('stat', setSubject(slot, subject), +follow, +bigint),
    bigint ? decodeBigIntStats : decodeStats,
  );
}

export function statfs(reply: Reply<StatsFs | BigIntStatsFs>, path: Path, bigint: boolean): void {
  request(
    reply,
    (slot) => slot.setPaths(path).call('statfs'),
    ({ payloads, payloadAt }) => volumeAt(payloads.integers, payloadAt >> 3, bigint),
  );
}
