/** Gathers what the figures of one field need over the matches of one segment, by summaries wherever it can. */
import { Tally } from '../../index/tally.js';
import { type WaveletMatrix, WaveletRanges } from '../../index/wavelet-matrix.js';
import { VECTOR_SIZE } from '../../kernels/contract.js';
import { numberOf } from '../columns/encoding.js';
import { BLOCK_SIZE, type CodedColumn, GREATEST, LEAST, PRESENT, SUM, ZONE_WIDTH } from '../columns/zone-map.js';
import type { Span } from '../engine/collector.js';
import type { Read } from '../engine/read.js';
import type { SegmentMatches } from '../engine/segment-matches.js';
import type { Vector } from '../engine/vector.js';
import type { Needs } from './figures.js';
import { type FieldPartial, heldRun, partialOf, type ValueRun, type WeightedValues } from './partial.js';

/** A shorter span is read sooner than it is taken down a wavelet matrix. */
const WAVELET_SLOTS = 256;
/** A quantile spends this much more on a point than a scan does, and so earns a wavelet matrix sooner. */
const QUANTILE_WEIGHT = 32;

export class FieldAccumulator {
  readonly tally = new Tally();
  private readonly matrix: WaveletMatrix | undefined;
  private readonly runs: ValueRun[] = [];
  private readonly ranges: number[] = [];

  constructor(
    readonly field: number,
    private readonly column: CodedColumn,
    private readonly needs: Needs,
    private readonly matches: SegmentMatches,
    private readonly read: Read,
  ) {
    this.matrix = needs.ranks && !needs.values ? matches.segment.secondary?.get(field) : undefined;
  }

  /** True if a tally is all that it needs. */
  get summarizes(): boolean {
    return !this.needs.ranks && !this.needs.values;
  }

  /** A zone takes in deleted points. They can be taken back from a count, but not from a sum or the extremes. */
  canTake({ node, start, end, deleted }: Span): boolean {
    const { needs, tally } = this;
    const { zones, encoding } = this.column;
    const at = ZONE_WIDTH * node;
    if (!this.summarizes && (!this.matrix || end - start < WAVELET_SLOTS)) return false;
    if (deleted === 0 || zones[at + PRESENT] === 0) return true;
    if (needs.sum) return false;
    const isWithin =
      numberOf(encoding, zones[at + LEAST]) >= tally.min && numberOf(encoding, zones[at + GREATEST]) <= tally.max;
    const isFull = !this.matrix && zones[at + PRESENT] === end - start;
    return (isWithin || !needs.extremes) && (isFull || deleted <= Math.min((end - start) / 4, VECTOR_SIZE));
  }

  /** Whether it might take a half of a span. For a sum, deletions must be so few as to miss most blocks. */
  mayTakeHalf({ start, end, deleted }: Span): boolean {
    if (!this.summarizes && (!this.matrix || end - start < 2 * WAVELET_SLOTS)) return false;
    return !this.needs.sum || deleted * 2 * BLOCK_SIZE < end - start;
  }

  take({ node, start, end, deleted }: Span): void {
    const { tally, ranges } = this;
    const { zones, encoding } = this.column;
    const at = ZONE_WIDTH * node;
    if (zones[at + PRESENT] === 0) return;
    tally.count += zones[at + PRESENT];
    tally.sum += zones[at + SUM];
    tally.min = Math.min(tally.min, numberOf(encoding, zones[at + LEAST]));
    tally.max = Math.max(tally.max, numberOf(encoding, zones[at + GREATEST]));
    if (!this.matrix && zones[at + PRESENT] === end - start) tally.count -= deleted;
    else if (deleted > 0) this.takeBack(start, end, deleted);
    if (!this.matrix) return;
    if (ranges.at(-1) === start) ranges[ranges.length - 1] = end;
    else ranges.push(start, end);
  }

  collect(vector: Vector): void {
    const { tally, column } = this;
    const { weights, length } = vector.weightedCodes(column);
    const values = vector.values.decode(column.encoding, length);
    const before = tally.count;
    if (!weights) vector.values.addTo(tally, length);
    else for (let i = 0; i < length; i++) addWeighted(tally, values[i], weights[i]);
    if (this.summarizes) return;
    const kept = tally.count - before === vector.count ? length : dropMissing(values, weights, length);
    if (this.needs.ranks) this.hold(values.slice(0, kept), weights?.slice(0, kept));
    else this.remember(vector, kept);
  }

  finish(): FieldPartial {
    const { tally, matrix, needs, matches } = this;
    const { encoding } = this.column;
    if (needs.ranks && !needs.values && !matrix) matches.missWavelet(this.field, QUANTILE_WEIGHT * tally.count);
    if (!matrix || this.ranges.length === 0) return partialOf(tally, encoding, this.runs);
    matches.meter.use('wavelet-matrix');
    return partialOf(tally, encoding, this.runs, [{ encoding, ranges: new WaveletRanges(matrix, this.ranges) }]);
  }

  /** For a quantile, whose selection works on a copy. */
  private hold(values: Float64Array, weights: Float64Array | undefined): void {
    this.read.holdScratch(2 * (values.byteLength + (weights?.byteLength ?? 0)));
    this.runs.push(heldRun(this.column.encoding, { values, weights }));
  }

  /** For figures that only pass over the values: about a bit a slot is kept, and they are read again in each pass. */
  private remember(vector: Vector, length: number): void {
    const { column } = this;
    const saved = vector.save();
    this.read.holdScratch(('slots' in saved ? saved.slots : saved.mask).byteLength);
    const read = (): WeightedValues => {
      vector.restore(saved);
      const { weights, length: found } = vector.weightedCodes(column);
      const values = vector.values.decode(column.encoding, found);
      if (found > length) dropMissing(values, weights, found);
      return { values: values.subarray(0, length), weights };
    };
    this.runs.push({ encoding: column.encoding, length, read });
  }

  private takeBack(start: number, end: number, deleted: number): void {
    const { codes, encoding } = this.column;
    const { meter, view } = this.matches;
    const values = new Float64Array(deleted);
    let length = 0;
    for (
      let slot = view.deletions?.next(start, end) ?? -1;
      slot >= 0;
      slot = view.deletions?.next(slot + 1, end) ?? -1
    ) {
      if (codes[slot] !== encoding.missing) values[length++] = numberOf(encoding, codes[slot]);
    }
    meter.test(deleted, 10);
    this.tally.count -= length;
    if (this.matrix) this.hold(values.subarray(0, length), new Float64Array(length).fill(-1));
  }
}

function addWeighted(tally: Tally, value: number, weight: number): void {
  if (Number.isNaN(value)) return;
  tally.count += weight;
  tally.sum += weight * value;
  tally.min = Math.min(tally.min, value);
  tally.max = Math.max(tally.max, value);
}

/** Moves the values that are not NaN to the front, with their weights, and returns how many they are. */
function dropMissing(values: Float64Array, weights: Float64Array | undefined, length: number): number {
  let kept = 0;
  for (let i = 0; i < length; i++) {
    if (Number.isNaN(values[i])) continue;
    if (weights) weights[kept] = weights[i];
    values[kept++] = values[i];
  }
  return kept;
}
