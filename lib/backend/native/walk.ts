// The plan for native/ops/trees/walk.cc.
import type { Result } from '../../area/result.js';
import { packPaths } from '../../area/slot.js';
import { MAX_UINT32 } from '../../support/arguments.js';
import type { Path } from '../../support/path-text.js';
import type { AnyStats, WalkControl, WalkEntry } from '../contract.js';
import { Failure } from '../job.js';
import { bitsOf, errorOf, operationNamed, splitNames } from './decode.js';
import { originOf } from './request.js';
import type { TreePlan } from './tree.js';

type Row = AnyStats | Failure;

export function walkPlan(root: Path, control: WalkControl): TreePlan<WalkEntry, Row> {
  const { rootPrefix, relative, include, exclude, types, maxDepth, encoding, signal } = control;
  const { followSymlinks: followsLinks, stats: withStats, bigint, gitignore, outline } = control;
  const wanted = Object.fromEntries(types.map((type) => [type, true]));
  const texts = [rootPrefix, relative ? '' : rootPrefix]
    .concat(include.map((pattern) => `+${pattern}`))
    .concat(exclude.map((pattern) => `-${pattern}`));
  const { decode } = operationNamed('stat');

  const decodeRow = (row: Result): Row =>
    row.ret < 0
      ? new Failure(errorOf(row, undefined))
      : (decode(row, bigint ? 'bigint' : undefined) as AnyStats);

  /** A failure has an empty path. It has a row, and so has each entry with stats. */
  const combine = (rows: Row[], packed: string | Buffer): (WalkEntry | Failure)[] => {
    const paths = splitNames(packed, encoding);
    if (rows.length === 0) return paths;
    let next = 0;
    return paths.map((path) => {
      if (path.length === 0) return rows[next++] as Failure;
      return withStats ? { path, stats: rows[next++] as AnyStats } : path;
    });
  };

  return {
    name: 'walk',
    args: [
      bitsOf({ ...wanted, followsLinks, withStats, bigint, gitignore, outline }),
      Math.min(maxDepth, MAX_UINT32),
    ],
    root,
    origin: originOf([root]),
    data: () => packPaths(texts),
    signal,
    decodeRow,
    combine,
    pathsAsBytes: encoding === 'buffer',
  };
}
