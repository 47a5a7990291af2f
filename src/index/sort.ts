/**
 * A stable sort that moves the values along with their positions. It deals them into buckets by interpolation, then
 * each bucket again; after the first deal the work fits in the cache, and no value is ever fetched by position.
 * Values spread over many orders of magnitude are dealt by their leading bits instead.
 */
import { identity } from './arrays.js';

export interface SortedValues {
  readonly values: Float64Array;
  /** Where each value was in the input; ascending among ties. -0 equals 0. */
  readonly positions: Uint32Array;
}

/** The most bytes a value that sorting needs for a while, beyond the positions. */
export const SORT_SCRATCH = 20;

const MOST_BUCKETS = 2048;
/** Buckets this short are left to the final insertion sort. */
const SHORT = 24;
/** In leading words: four doublings. */
const WIDE = 4 << 20;

const float = new Float64Array([1]);
const words = new Int32Array(float.buffer);
const HIGH = words[0] === 0 ? 1 : 0;

/** The sign, exponent and first 20 bits of the fraction, as an integer that never falls as the value rises. */
function leadingWord(value: number): number {
  float[0] = value + 0;
  return words[HIGH] ^ ((words[HIGH] >> 31) >>> 1);
}

/** Maps the values from `min` to `max` onto buckets, in order, with those two in the first and the last. */
class Scale {
  private readonly byBits: boolean;
  private readonly origin: number;
  private readonly range: number;

  constructor(
    min: number,
    max: number,
    readonly buckets: number,
    mayBeSkewed: boolean,
  ) {
    this.byBits = !Number.isFinite(max - min) || (mayBeSkewed && leadingWord(max) - leadingWord(min) > WIDE);
    this.origin = this.byBits ? leadingWord(min) : min;
    this.range = (this.byBits ? leadingWord(max) : max) - this.origin;
  }

  bucketOf(value: number): number {
    return ((((this.byBits ? leadingWord(value) : value) - this.origin) / this.range) * (this.buckets - 0.5)) | 0;
  }
}

/** Undefined if the values are all equal. */
function scaleFor(values: Float64Array, start: number, end: number, depth: number): Scale | undefined {
  let min = Infinity;
  let max = -Infinity;
  for (let i = start; i < end; i++) {
    if (values[i] < min) min = values[i];
    if (values[i] > max) max = values[i];
  }
  // Trying both ways in turn bounds the depth on any data.
  return min < max ? new Scale(min, max, Math.min(end - start, MOST_BUCKETS), depth % 2 === 1) : undefined;
}

class BucketSort {
  private spare: SortedValues = { values: new Float64Array(0), positions: new Uint32Array(0) };
  /** By depth: where each bucket of the deal in hand ends. */
  private readonly ends: Int32Array[] = [];

  constructor(private readonly sorted: SortedValues) {}

  /**
   * Deals the first `length` of `from` into `sorted` from `start` on, and then the long buckets again.
   * At depth 0 the values are the input, and their positions are not read.
   */
  deal(from: SortedValues, length: number, start: number, scale: Scale, depth: number): void {
    const { values, positions } = this.sorted;
    this.ends[depth] ??= new Int32Array(MOST_BUCKETS + 1);
    const ends = this.ends[depth].fill(0, 0, scale.buckets + 1);
    ends[0] = start;
    for (let i = 0; i < length; i++) ends[scale.bucketOf(from.values[i]) + 1]++;
    for (let bucket = 1; bucket < scale.buckets; bucket++) ends[bucket] += ends[bucket - 1];
    for (let i = 0; i < length; i++) {
      const at = ends[scale.bucketOf(from.values[i])]++;
      values[at] = from.values[i];
      positions[at] = depth === 0 ? i : from.positions[i];
    }
    for (let bucket = 0, at = start; bucket < scale.buckets; at = ends[bucket++]) {
      if (ends[bucket] - at > SHORT) this.dealAgain(at, ends[bucket], depth + 1);
    }
  }

  private dealAgain(start: number, end: number, depth: number): void {
    const { values, positions } = this.sorted;
    const scale = scaleFor(values, start, end, depth);
    if (scale === undefined) return;
    if (this.spare.values.length < end - start) {
      this.spare = { values: new Float64Array(end - start), positions: new Uint32Array(end - start) };
    }
    this.spare.values.set(values.subarray(start, end));
    this.spare.positions.set(positions.subarray(start, end));
    this.deal(this.spare, end - start, start, scale, depth);
  }
}

function settle({ values, positions }: SortedValues): SortedValues {
  for (let i = 1; i < values.length; i++) {
    const value = values[i];
    const position = positions[i];
    let at = i;
    for (; at > 0 && values[at - 1] > value; at--) {
      values[at] = values[at - 1];
      positions[at] = positions[at - 1];
    }
    values[at] = value;
    positions[at] = position;
  }
  return { values, positions };
}

export function sortValues(values: Float64Array): SortedValues {
  const { length } = values;
  const scale = length > SHORT ? scaleFor(values, 0, length, 0) : undefined;
  if (scale === undefined) return settle({ values: values.slice(), positions: identity(length) });
  const sorted = { values: new Float64Array(length), positions: new Uint32Array(length) };
  new BucketSort(sorted).deal({ values, positions: sorted.positions }, length, 0, scale, 0);
  return settle(sorted);
}

export function sortedPositions(values: Float64Array): Uint32Array {
  return sortValues(values).positions;
}
