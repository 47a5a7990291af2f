/**
 * Exact quantiles, by selection in rounds: pick a pivot, count the values below it in every source, and keep one side.
 * A wavelet matrix gives its count without a look at any point.
 */
import { firstWhere } from '../../index/arrays.js';
import { numberOf } from '../columns/encoding.js';
import type { WorkMeter } from '../engine/work.js';
import type { Steps } from '../steps.js';
import { askDistant, type FieldPartial, type ValueRanges, type WeightedValues } from './partial.js';

/** Interpolates linearly between the two nearest values. There must be at least one. */
export function* percentile(partial: FieldPartial, percent: number, meter: WorkMeter): Steps<number> {
  const position = (percent * (partial.count - 1)) / 100;
  const rank = Math.floor(position);
  const { value: low, through } = yield* select(partial, rank, meter);
  if (position === rank || through > rank + 1) return low;
  const { value: high } = yield* select(partial, rank + 1, meter);
  const share = position - rank;
  return high - low < Infinity ? low + share * (high - low) : (1 - share) * low + share * high;
}

/** The value of a rank, from 0, and how many values are at most that one. */
function* select(partial: FieldPartial, rank: number, meter: WorkMeter): Steps<{ value: number; through: number }> {
  // The answer is the greatest value that has at most `rank` below it. The candidates lie strictly between these two.
  let [low, high] = [-Infinity, Infinity];
  let through = partial.count;
  const own = new Selector(partial, meter);
  const hasPeers = partial.distant.length > 0;
  const askPeers = (pivot?: number): Steps<number[]> => askDistant(partial, { kind: 'rank', low, high, pivot });
  for (;;) {
    const pivot = own.pivot() ?? (hasPeers ? (yield* askPeers()).find((offer) => offer !== undefined) : undefined);
    if (pivot === undefined) return { value: low, through };
    let below = yield* own.countBelow(pivot);
    if (hasPeers) for (const count of yield* askPeers(pivot)) below += count;
    if (below <= rank) low = pivot;
    else [high, through] = [pivot, below];
    yield* own.narrow(low, high);
  }
}

/** One process's part in a selection. */
export class Selector {
  private low = -Infinity;
  private high = Infinity;
  /** The weight of the values of the runs that are at most `low`. */
  private passed = 0;
  private candidates: Candidates[];
  private readonly ranges: readonly ValueRanges[];

  constructor(
    { runs, ranges }: FieldPartial,
    private readonly meter: WorkMeter,
  ) {
    this.ranges = ranges;
    this.candidates = runs.filter(({ length }) => length > 0).map((run) => new Candidates(run.read()));
  }

  /** A candidate, if it has one left. */
  pivot(): number | undefined {
    const { candidates } = this;
    return pivotIn(this.ranges, this.low, this.high) ?? candidates[candidates.length >> 1]?.pivot();
  }

  *countBelow(pivot: number): Steps<number> {
    const { meter } = this;
    let below = this.passed;
    for (const source of this.ranges) below += countBelow(source, pivot, meter);
    for (const run of this.candidates) {
      below += run.weigh(pivot);
      meter.charge(50 + 4 * run.length);
      if (meter.due()) yield;
    }
    return below;
  }

  /** An end that has moved must be the pivot that was counted last. */
  *narrow(low: number, high: number): Steps<void> {
    if (low === this.low && high === this.high) return;
    for (const run of this.candidates) {
      if (low > this.low) this.passed += run.atMost;
      run.keep(low, high);
      this.meter.charge(4 * run.length);
      if (this.meter.due()) yield;
    }
    this.candidates = this.candidates.filter(({ length }) => length > 0);
    this.low = low;
    this.high = high;
  }
}

/** How many of a matrix's symbols stand for a value below this one, or with `orEqual`, at most this one. */
function symbolsBelow({ ranges, encoding }: ValueRanges, value: number, orEqual: boolean): number {
  const codes = ranges.matrix.values;
  // The missing value is the last symbol, and as NaN it is below nothing.
  return firstWhere(codes.length, (symbol) => {
    const own = numberOf(encoding, codes[symbol]);
    return !(own < value || (orEqual && own === value));
  });
}

function countBelow(source: ValueRanges, value: number, meter: WorkMeter): number {
  const { ranges } = source;
  const before = ranges.steps;
  const count = ranges.countBelow(symbolsBelow(source, value, false));
  meter.visit(ranges.steps - before);
  return count;
}

/** Of the symbols in between, the one highest in its matrix, so that each round goes down one level. */
function pivotIn(sources: readonly ValueRanges[], low: number, high: number): number | undefined {
  for (const source of sources) {
    const first = symbolsBelow(source, low, true);
    const last = symbolsBelow(source, high, false) - 1;
    if (first > last) continue;
    const shift = Math.max(31 - Math.clz32(Math.max(first - 1, 0) ^ last), 0);
    return numberOf(source.encoding, source.ranges.matrix.values[(last >>> shift) << shift]);
  }
  return undefined;
}

/** What is left of a run, which must be held. It is copied when it first loses values, since other figures need them all. */
class Candidates {
  length: number;
  /** From `weigh`: the weight of the values that are at most the pivot. */
  atMost = 0;
  private values: Float64Array;
  private weights: Float64Array | undefined;
  private isCopy = false;

  constructor({ values, weights }: WeightedValues) {
    this.length = values.length;
    this.values = values;
    this.weights = weights;
  }

  pivot(): number {
    const [a, b, c] = [0, 0, 0].map(() => this.values[Math.floor(Math.random() * this.length)]);
    return Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
  }

  /** The weight of the values below the pivot. */
  weigh(pivot: number): number {
    const { values, weights, length } = this;
    let below = 0;
    let atMost = 0;
    for (let i = 0; i < length; i++) {
      const weight = weights === undefined ? 1 : weights[i];
      below += weight * +(values[i] < pivot);
      atMost += weight * +(values[i] <= pivot);
    }
    this.atMost = atMost;
    return below;
  }

  keep(low: number, high: number): void {
    if (!this.isCopy) [this.values, this.weights, this.isCopy] = [this.values.slice(), this.weights?.slice(), true];
    const { values, weights, length } = this;
    let kept = 0;
    for (let i = 0; i < length; i++) {
      const value = values[i];
      values[kept] = value;
      if (weights !== undefined) weights[kept] = weights[i];
      kept += +(value > low) & +(value < high);
    }
    this.length = kept;
  }
}
