// Node's classes for results, and how a record (native/ops/stat.cc) becomes one of their objects.
import type { BigIntStats, BigIntStatsFs, Stats, StatsFs } from 'node:fs';

import { nodeFs } from '../../host/modules.js';

type Constructor<T, Field> = new (...fields: Field[]) => T;

// From Node 22, fs.Stats is a wrapper that warns. The class behind it does not.
const StatsClass = nodeFs.Stats.prototype.constructor as Constructor<Stats, number>;
const takesTimespecs = StatsClass.length === 18;

let BigIntStatsClass: Constructor<BigIntStats, bigint>;
let StatsFsClass: Constructor<StatsFs | BigIntStatsFs, number | bigint>;
let hasFragmentSize: boolean;

/** So that a tracer records no call that the program did not make. */
function unwrapped<Original>(fn: Original): Original {
  return (fn as { __original?: Original }).__original ?? fn;
}

/** Node does not export these two classes, so we take them from a sample of each, while loading. */
export function learnClasses(): void {
  const volume = unwrapped(nodeFs.statfsSync)('/');
  hasFragmentSize = 'frsize' in volume;
  StatsFsClass = volume.constructor as typeof StatsFsClass;
  const sample = unwrapped(nodeFs.statSync)('/', { bigint: true });
  BigIntStatsClass = sample.constructor as typeof BigIntStatsClass;
}

/** Lets V8 store a field that usually fits 31 bits without a heap number. */
function small(value: number): number {
  return (value | 0) === value ? value | 0 : value;
}

/** A record holds ten plain fields, then four times as seconds and nanoseconds. */
export function statsAt(r: Float64Array, at: number): Stats {
  // prettier-ignore
  return takesTimespecs
    ? new StatsClass(
        small(r[at]), r[at + 1] | 0, small(r[at + 2]), small(r[at + 3]), small(r[at + 4]),
        small(r[at + 5]), r[at + 6] | 0, small(r[at + 7]), small(r[at + 8]), small(r[at + 9]),
        r[at + 10], r[at + 11] | 0, r[at + 12], r[at + 13] | 0,
        r[at + 14], r[at + 15] | 0, r[at + 16], r[at + 17] | 0)
    : new StatsClass(
        small(r[at]), r[at + 1] | 0, small(r[at + 2]), small(r[at + 3]), small(r[at + 4]),
        small(r[at + 5]), r[at + 6] | 0, small(r[at + 7]), small(r[at + 8]), small(r[at + 9]),
        r[at + 10] * 1e3 + r[at + 11] / 1e6, r[at + 12] * 1e3 + r[at + 13] / 1e6,
        r[at + 14] * 1e3 + r[at + 15] / 1e6, r[at + 16] * 1e3 + r[at + 17] / 1e6);
}

export function bigintStatsAt(r: BigInt64Array, at: number): BigIntStats {
  const SECOND = 1_000_000_000n;
  // prettier-ignore
  return new BigIntStatsClass(
    r[at], r[at + 1], r[at + 2], r[at + 3], r[at + 4],
    r[at + 5], r[at + 6], r[at + 7], r[at + 8], r[at + 9],
    r[at + 10] * SECOND + r[at + 11], r[at + 12] * SECOND + r[at + 13],
    r[at + 14] * SECOND + r[at + 15], r[at + 16] * SECOND + r[at + 17]);
}

export function volumeAt(r: BigInt64Array, at: number, bigint: boolean): StatsFs | BigIntStatsFs {
  const convert = (field: bigint): bigint | number =>
    bigint ? field : Number(BigInt.asUintN(64, field));
  const [type, bsize, frsize, ...counts] = Array.from(r.subarray(at, at + 8), convert);
  return new StatsFsClass(type, bsize, ...(hasFragmentSize ? [frsize] : []), ...counts);
}
