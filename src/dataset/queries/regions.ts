/** Turns conditions on dimensions into the closed, disjoint boxes that one segment's index understands. */
import type { Filter } from '../../index/types.js';
import type { TextColumn } from '../table.js';
import type { Segment } from '../view.js';
import { compareToBound } from './columns.js';
import type { Condition } from './criteria.js';
import type { Fields } from './fields.js';

export interface SegmentRegion {
  readonly min: number[];
  readonly max: number[];
  readonly filter: Filter | undefined;
}

/** Each range that wraps doubles the boxes, so past this many the index gets a range's hull and a filter does the rest. */
const MAX_REGIONS = 16;

/** The conditions that a segment's boxes cannot hold a point to, if there are any. */
export function leftToFilter(conditions: readonly Condition[]): Condition[] | undefined {
  let left: Condition[] | undefined;
  let regions = 1;
  for (const condition of conditions) {
    const split = (regions * condition.intervals.length) / 2;
    if (condition.field.dimension >= 0 && split <= MAX_REGIONS) {
      regions = split;
    } else {
      left ??= [];
      left.push(condition);
    }
  }
  return left;
}

/** `filtered` is what `leftToFilter` gave for the conditions. */
export function regionsOf(
  segment: Segment,
  fields: Fields,
  conditions: readonly Condition[],
  filtered: readonly Condition[] | undefined,
  filter: Filter | undefined,
): SegmentRegion[] {
  let regions = [{ min: fields.lowest.slice(), max: fields.highest.slice(), filter }];
  for (const condition of conditions) {
    const { dimension } = condition.field;
    if (dimension < 0) continue;
    const bounds = condition.isText
      ? ranksOf(condition.intervals, segment.dictionaries[dimension])
      : condition.intervals;
    if (bounds.length === 0) return [];
    if (bounds.length > 2 && !filtered?.includes(condition)) {
      regions = regions.flatMap((region) => split(region, dimension, bounds));
      continue;
    }
    for (const region of regions) {
      region.min[dimension] = bounds[0];
      region.max[dimension] = bounds[bounds.length - 1];
    }
  }
  return regions;
}

function split({ min, max, filter }: SegmentRegion, dimension: number, bounds: readonly number[]): SegmentRegion[] {
  return Array.from({ length: bounds.length / 2 }, (_, i) => ({
    min: min.with(dimension, bounds[2 * i]),
    max: max.with(dimension, bounds[2 * i + 1]),
    filter,
  }));
}

/** Intervals of text as closed intervals of positions in a dictionary. Without one, the segment has no values. */
function ranksOf(intervals: readonly Uint8Array[], dictionary: TextColumn | undefined): number[] {
  const ranks: number[] = [];
  for (let i = 0; dictionary && i < intervals.length; i += 2) {
    const low = countBefore(dictionary, intervals[i]);
    const high = countBefore(dictionary, intervals[i + 1]) - 1;
    if (low <= high) ranks.push(low, high);
  }
  return ranks;
}

function countBefore({ bytes, offsets }: TextColumn, text: Uint8Array): number {
  let low = 0;
  let high = offsets.length - 1;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const start = offsets[middle];
    if (compareToBound(bytes, start, offsets[middle + 1] - start, text) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
