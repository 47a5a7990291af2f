/**
 * Turns a box in the plane into ranks: the one search at the top of a cascaded tree.
 * Each sorted column has a guide, which maps a value by interpolation to a bucket and the bucket to its first rank.
 * On even data that leaves a few values to bisect; on any data, no more than the whole column.
 */
import type { Search } from '../../search.js';

export interface SortedColumn {
  readonly values: Float64Array;
  /** The first rank of each bucket, and then the number of values. */
  readonly guide: Int32Array;
  readonly origin: number;
  /** Buckets a unit. */
  readonly scale: number;
}

/** The points in a box are those with x ranks [from, to) and y ranks [low, high). */
export interface Ranks {
  from: number;
  to: number;
  low: number;
  high: number;
}

const VALUES_PER_BUCKET = 8;
/** The buckets span all but this share of the values at either end, so that outliers do not stretch them. */
const TRIMMED = 1 / 4096;

export function guideBytes(length: number): number {
  return 4 * (Math.floor(length / VALUES_PER_BUCKET) + 2);
}

/** Never falls as the value rises. A scale of 0 sends everything, infinities too, to bucket 0. */
export function bucketOf({ guide, origin, scale }: SortedColumn, value: number): number {
  const bucket = (value - origin) * scale;
  return bucket > 0 ? (bucket < guide.length - 2 ? bucket | 0 : guide.length - 2) : 0;
}

export function guided(values: Float64Array): SortedColumn {
  const guide = new Int32Array(guideBytes(values.length) / 4);
  const first = values.findIndex(Number.isFinite);
  const last = values.findLastIndex(Number.isFinite);
  const trim = Math.floor((last - first) * TRIMMED);
  const origin = first < 0 ? 0 : values[first + trim];
  const scale = (guide.length - 1) / (values[last - trim] - origin);
  const column = { values, guide, origin, scale: Number.isFinite(scale) ? scale : 0 };
  for (let i = 0; i < values.length; i++) guide[bucketOf(column, values[i]) + 1]++;
  for (let bucket = 1; bucket < guide.length; bucket++) guide[bucket] += guide[bucket - 1];
  return column;
}

/** Writes the ranks of the search's box, and returns false if it is empty. The columns must not be. */
export function findRanks(x: SortedColumn, y: SortedColumn, search: Search, ranks: Ranks): boolean {
  const { values: xs, guide: xGuide } = x;
  const { values: ys, guide: yGuide } = y;
  const west = search.min[0];
  const east = search.max[0];
  const south = search.min[1];
  const north = search.max[1];
  const a = bucketOf(x, west);
  const b = bucketOf(x, east);
  const c = bucketOf(y, south);
  const d = bucketOf(y, north);

  // The four searches take one width and go in step without branches, so that their cache misses overlap.
  const xWidth = Math.max(xGuide[a + 1] - xGuide[a], xGuide[b + 1] - xGuide[b]);
  let width = Math.max(xWidth, yGuide[c + 1] - yGuide[c], yGuide[d + 1] - yGuide[d], 1);
  let from = Math.min(xGuide[a], xs.length - width);
  let to = Math.min(xGuide[b], xs.length - width);
  let low = Math.min(yGuide[c], ys.length - width);
  let high = Math.min(yGuide[d], ys.length - width);
  // Each search has read its guide, and ends with one more comparison.
  let steps = 2;
  for (let half = width >> 1; half > 0; width -= half, half = width >> 1, steps++) {
    from += half & -Number(xs[from + half - 1] < west);
    to += half & -Number(xs[to + half - 1] <= east);
    low += half & -Number(ys[low + half - 1] < south);
    high += half & -Number(ys[high + half - 1] <= north);
  }
  search.meter.nodesVisited += 4 * steps;
  ranks.from = from + +(xs[from] < west);
  ranks.to = to + +(xs[to] <= east);
  ranks.low = low + +(ys[low] < south);
  ranks.high = high + +(ys[high] <= north);
  return ranks.from < ranks.to && ranks.low < ranks.high;
}
