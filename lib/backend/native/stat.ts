import fs, { type BigIntStats, type BigIntStatsFs, type Stats, type StatsFs } from 'node:fs';
import { getSystemErrorName } from 'node:util';

import type { Slot } from '../../area/slot.js';
import type { Path } from '../../support/arguments.js';
import type { AnyStats, StatControl } from '../contract.js';
import { Bulk } from './bulk.js';
import { meansMissing } from '../missing.js';
import { request, setSubject, type Subject } from './request.js';
import type { Sink } from '../outcomes.js';
import { errorOf } from '../../support/system-error.js';

type Constructor<T, Field> = new (...fields: Field[]) => T;

// From Node 22, fs.Stats is a wrapper that warns. The class behind it does not.
const StatsClass = fs.Stats.prototype.constructor as Constructor<Stats, number>;
const takesTimespecs = StatsClass.length === 18;

let BigIntStatsClass: Constructor<BigIntStats, bigint>;
let StatsFsClass: Constructor<StatsFs | BigIntStatsFs, number | bigint>;
let hasFragmentSize: boolean;

/** Node does not export these two classes, so we take them from a sample of each, while loading. */
export function learnStatClasses(): void {
  const volume = fs.statfsSync('/');
  hasFragmentSize = 'frsize' in volume;
  StatsFsClass = volume.constructor as typeof StatsFsClass;
  BigIntStatsClass = fs.statSync('/', { bigint: true }).constructor as typeof BigIntStatsClass;
}

// The record holds ten plain fields, then four times as seconds and nanoseconds (native/ops/stat.cc).
// `small` lets V8 store a field that usually fits 31 bits without a heap number.
function small(value: number): number {
  return (value | 0) === value ? value | 0 : value;
}

export function decodeStats({ record: r }: Slot): Stats {
  // prettier-ignore
  return takesTimespecs
    ? new StatsClass(
        small(r[0]), small(r[1]), small(r[2]), small(r[3]), small(r[4]),
        small(r[5]), small(r[6]), small(r[7]), small(r[8]), small(r[9]),
        r[10], r[11], r[12], r[13], r[14], r[15], r[16], r[17])
    : new StatsClass(
        small(r[0]), small(r[1]), small(r[2]), small(r[3]), small(r[4]),
        small(r[5]), small(r[6]), small(r[7]), small(r[8]), small(r[9]),
        r[10] * 1e3 + r[11] / 1e6, r[12] * 1e3 + r[13] / 1e6,
        r[14] * 1e3 + r[15] / 1e6, r[16] * 1e3 + r[17] / 1e6);
}

function decodeBigIntStats(slot: Slot): BigIntStats {
  const record = slot.bigintRecord();
  const times = [10, 12, 14, 16].map((at) => record[at] * 1_000_000_000n + record[at + 1]);
  return new BigIntStatsClass(...record.subarray(0, 10), ...times);
}

export function stat(subject: Subject, follow?: boolean, bigint?: false): Promise<Stats>;
export function stat(subject: Subject, follow: boolean, bigint: true): Promise<BigIntStats>;
export function stat(subject: Subject, follow: boolean, bigint: boolean): Promise<AnyStats>;
export function stat(subject: Subject, follow = true, bigint = false): Promise<AnyStats> {
  return request<AnyStats>(
    (slot) => slot.call('stat', setSubject(slot, subject), +follow, +bigint),
    bigint ? decodeBigIntStats : decodeStats,
  );
}

export function statfs(path: Path, bigint: boolean): Promise<StatsFs | BigIntStatsFs> {
  return request(
    (slot) => slot.setPath(path).call('statfs', +bigint),
    (slot) => {
      const [type, bsize, frsize, ...counts] = (bigint ? slot.bigintRecord() : slot.record).slice(
        0,
        8,
      );
      return new StatsFsClass(type, bsize, ...(hasFragmentSize ? [frsize] : []), ...counts);
    },
  );
}

export class StatMany extends Bulk<AnyStats | undefined> {
  constructor(
    private readonly paths: Path[],
    private readonly control: StatControl,
    sink: Sink<AnyStats | undefined>,
  ) {
    super(paths.length, sink);
  }

  fill(slot: Slot, item: number): void {
    slot.setPath(this.paths[item]).call('stat', -1, +this.control.follow, +this.control.bigint);
  }

  complete(slot: Slot, item: number): void {
    const { bigint, follow, throwIfNoEntry } = this.control;
    if (slot.ret === 0) {
      this.succeed(bigint ? decodeBigIntStats(slot) : decodeStats(slot), item);
    } else if (!throwIfNoEntry && meansMissing(getSystemErrorName(slot.ret), follow)) {
      this.succeed(undefined, item);
    } else {
      this.fail(errorOf(slot), item);
    }
  }
}
