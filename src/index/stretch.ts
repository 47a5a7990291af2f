/**
 * Count and report over a stretch: consecutive slots, all live, that the box cuts in one or two dimensions. Nearly all
 * that a plain query tests is of this kind. One loop reads the coordinates and the rows side by side, so that their
 * cache misses overlap; like those in sieve.ts, it does not branch on the outcome.
 */
import type { RowList } from './row-list.js';
import type { Search } from './search.js';
import { passes } from './sieve.js';

/** Whether pending bits name one or two dimensions, each with a bit of its own, and nothing else. */
export function isSimple(pending: number): boolean {
  const rest = pending & (pending - 1);
  return pending < 1 << 28 && (rest & (rest - 1)) === 0;
}

export function countStretch(search: Search, start: number, end: number, pending: number): number {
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

/** False, with nothing done, if the list has no room for every candidate or the store keeps no rows. */
export function reportStretch(search: Search, start: number, end: number, pending: number, list: RowList): boolean {
  const { min, max } = search;
  const { coordinates, rows } = search.points;
  if (rows === undefined || !list.fits(end - start)) return false;
  const first = 31 - Math.clz32(pending & -pending);
  const second = 31 - Math.clz32(pending);
  const xs = coordinates[first];
  const minX = min[first];
  const maxX = max[first];
  const out = list.rows;
  let next = list.length;
  let i = start;
  search.charge(end - start);
  if (first === second) {
    for (; i + 1 < end; i += 2) {
      const other = next + passes(xs[i], minX, maxX);
      out[next] = rows[i];
      out[other] = rows[i + 1];
      next = other + passes(xs[i + 1], minX, maxX);
    }
  }
  const ys = coordinates[second];
  const minY = min[second];
  const maxY = max[second];
  for (; i < end; i++) {
    out[next] = rows[i];
    next += passes(xs[i], minX, maxX) & passes(ys[i], minY, maxY);
  }
  list.length = next;
  return true;
}
