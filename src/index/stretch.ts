/**
 * Count and report over a stretch: consecutive slots, all live, that the box cuts in one or two dimensions. Nearly all
 * that a plain query tests is of this kind. One loop reads the coordinates and the rows side by side, so that their
 * cache misses overlap; like those in sieve.ts, it does not branch on the outcome.
 */
import type { RowList } from './row-list.js';
import { type BoxSearch, passes } from './sieve.js';

/** Whether pending bits name one or two dimensions, each with a bit of its own, and nothing else. */
export function isSimple(pending: number): boolean {
  const rest = pending & (pending - 1);
  return pending < 1 << 28 && (rest & (rest - 1)) === 0;
}

export function countStretch(search: BoxSearch, start: number, end: number, pending: number): number {
  const { min, max } = search;
  const { coordinates } = search.points;
  const first = 31 - Math.clz32(pending & -pending);
  const second = 31 - Math.clz32(pending);
  const xs = coordinates[first];
  const minX = min[first];
  const maxX = max[first];
  let count = 0;
  let i = start;
  search.charge(end - start);
  if (first === second) {
    for (; i + 3 < end; i += 4) {
      count += passes(xs[i], minX, maxX) + passes(xs[i + 1], minX, maxX);
      count += passes(xs[i + 2], minX, maxX) + passes(xs[i + 3], minX, maxX);
    }
  }
  const ys = coordinates[second];
  const minY = min[second];
  const maxY = max[second];
  for (; i < end; i++) count += passes(xs[i], minX, maxX) & passes(ys[i], minY, maxY);
  return count;
}

/** For a stretch that a single side of the box cuts: the low or the high one of the pending dimension. */
export function countSide(search: BoxSearch, start: number, end: number, pending: number, isLow: boolean): number {
  const dimension = 31 - Math.clz32(pending);
  const values = search.points.coordinates[dimension];
  const sign = isLow ? 1 : -1;
  const least = isLow ? search.min[dimension] : -search.max[dimension];
  let count = 0;
  let i = start;
  search.charge(end - start);
  for (; i + 3 < end; i += 4) {
    count += +(values[i] * sign >= least) + +(values[i + 1] * sign >= least);
    count += +(values[i + 2] * sign >= least) + +(values[i + 3] * sign >= least);
  }
  for (; i < end; i++) count += +(values[i] * sign >= least);
  return count;
}

/** False, with nothing done, if the list has no room for every candidate or the store keeps no rows. */
export function reportStretch(search: BoxSearch, start: number, end: number, pending: number, list: RowList): boolean {
  const { min, max } = search;
  const { coordinates, rows } = search.points;
  if (rows === undefined || !list.fits(end - start)) return false;
  const first = 31 - Math.clz32(pending & -pending);
  const second = 31 - Math.clz32(pending);
  const xs = coordinates[first];
  const minX = min[first];
  const maxX = max[first];
  const ys = coordinates[second];
  const minY = min[second];
  const maxY = max[second];
  const out = list.rows;
  let next = list.length;
  let i = start;
  search.charge(end - start);
  for (; i + 3 < end; i += 4) {
    let a = passes(ys[i], minY, maxY);
    let b = passes(ys[i + 1], minY, maxY);
    let c = passes(ys[i + 2], minY, maxY);
    let d = passes(ys[i + 3], minY, maxY);
    if (first !== second) {
      a &= passes(xs[i], minX, maxX);
      b &= passes(xs[i + 1], minX, maxX);
      c &= passes(xs[i + 2], minX, maxX);
      d &= passes(xs[i + 3], minX, maxX);
    }
    out[next] = rows[i];
    next += a;
    out[next] = rows[i + 1];
    next += b;
    out[next] = rows[i + 2];
    next += c;
    out[next] = rows[i + 3];
    next += d;
  }
  for (; i < end; i++) {
    out[next] = rows[i];
    next += passes(xs[i], minX, maxX) & passes(ys[i], minY, maxY);
  }
  list.length = next;
  return true;
}
