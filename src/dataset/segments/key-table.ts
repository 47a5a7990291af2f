/**
 * Finds a key in a column of a table. The first points, for as long as their keys ascend, are searched by halving and
 * cost no memory. Later ones go into an open-addressed table. The keys stay in their column, which each call is given.
 */
import { firstWhere } from '../../index/arrays.js';
import { hashBytes, hashNumber } from '../columns/hash.js';
import { compareBytes } from '../columns/texts.js';
import { inPieces, runToEnd, type Steps } from '../steps.js';
import type { NumericColumn, TextColumn } from '../table.js';

export type KeyColumn = NumericColumn | TextColumn;

/** Lookups between pauses. */
export const STEP_KEYS = 2048;
const MAX_LOAD = 0.7;
const NO_BUCKETS = new Uint32Array(0);

export function compareKeys(a: KeyColumn, i: number, b: KeyColumn, j: number): number {
  if ('values' in a) return a.values[i] - (b as NumericColumn).values[j];
  const { bytes, offsets } = b as TextColumn;
  return compareBytes(a.bytes, a.offsets[i], a.offsets[i + 1], bytes, offsets[j], offsets[j + 1]);
}

/** As a signed integer, which is passed on without being boxed. */
export function hashKey(keys: KeyColumn, at: number): number {
  return (
    ('values' in keys ? hashNumber(keys.values[at]) : hashBytes(keys.bytes, keys.offsets[at], keys.offsets[at + 1])) | 0
  );
}

/** The bucket that holds the key `probe[at]`, or the empty one where it belongs. */
function bucketOf(
  buckets: Uint32Array,
  keys: KeyColumn,
  probe: KeyColumn,
  at: number,
  hash = hashKey(probe, at),
): number {
  let bucket = Math.floor((hash >>> 0) * 2 ** -32 * buckets.length);
  while (buckets[bucket] !== 0 && compareKeys(keys, buckets[bucket] - 1, probe, at) !== 0) {
    bucket = bucket + 1 === buckets.length ? 0 : bucket + 1;
  }
  return bucket;
}

export class KeyTable {
  /** How many points, from the first, have ascending keys. */
  private ascending = 0;
  /** A point plus one, or 0. */
  private buckets: Uint32Array = NO_BUCKETS;
  private filled = 0;

  get bytes(): number {
    return this.buckets.byteLength;
  }

  /** The last point added with the key `probe[at]`, or -1. */
  find(keys: KeyColumn, probe: KeyColumn, at: number, hash?: number): number {
    const held = this.filled === 0 ? 0 : this.buckets[bucketOf(this.buckets, keys, probe, at, hash)];
    if (held !== 0) return held - 1;
    const last = this.ascending - 1;
    if (last < 0 || compareKeys(keys, last, probe, at) < 0 || compareKeys(keys, 0, probe, at) > 0) return -1;
    const point = firstWhere(last, (i) => compareKeys(keys, i, probe, at) >= 0);
    return compareKeys(keys, point, probe, at) === 0 ? point : -1;
  }

  /** Adds the point after the last one added. Growing the table may take long, unless `makeRoom` has come first. */
  add(keys: KeyColumn, point: number): void {
    if (point === this.ascending && (point === 0 || compareKeys(keys, point - 1, keys, point) < 0)) {
      this.ascending++;
      return;
    }
    if (this.bytesToAdd(1) > 0) runToEnd(this.makeRoom(keys, 1));
    const bucket = bucketOf(this.buckets, keys, keys, point);
    if (this.buckets[bucket] === 0) this.filled++;
    this.buckets[bucket] = point + 1;
  }

  /** Adds the first points of a column to an empty table, for as long as their keys ascend, and returns how many. */
  *addAscending(keys: KeyColumn, length: number): Steps<number> {
    for (let end = 0; this.ascending === end && end < length; yield) {
      end = Math.min(end + 8 * STEP_KEYS, length);
      let point = Math.max(this.ascending, 1);
      while (point < end && compareKeys(keys, point - 1, keys, point) < 0) point++;
      this.ascending = point;
    }
    return this.ascending;
  }

  /** The size of the new table that so many more keys call for; 0 if they fit. */
  bytesToAdd(count: number): number {
    const needed = this.filled + count;
    if (count === 0 || needed <= this.buckets.length * MAX_LOAD) return 0;
    return 4 * Math.ceil(Math.max(needed / 0.55, 2 * this.buckets.length, 16));
  }

  *makeRoom(keys: KeyColumn, count: number): Steps<void> {
    const old = this.buckets;
    const buckets = new Uint32Array(this.bytesToAdd(count) / 4);
    if (buckets.length === 0) return;
    yield* inPieces(old.length, STEP_KEYS, (from, to) => {
      for (let i = from; i < to; i++) if (old[i] !== 0) buckets[bucketOf(buckets, keys, keys, old[i] - 1)] = old[i];
    });
    this.buckets = buckets;
  }
}
