/** Gathers what the figures of one field need, for each group of one segment. */
import { resized } from '../../index/arrays.js';
import { VECTOR_SIZE } from '../../kernels/contract.js';
import { numberOf } from '../columns/encoding.js';
import { type CodedColumn, GREATEST, LEAST, PRESENT, SUM, ZONE_WIDTH } from '../columns/zone-map.js';
import type { Read } from '../engine/read.js';
import type { Vector } from '../engine/vector.js';
import { type FieldPartial, heldRun, partialOf, type ValueRun } from '../figures/partial.js';
import type { Steps } from '../steps.js';

/** One field of some groups, each known by its id. */
export interface GroupFigures {
  partial(group: number): FieldPartial;
  /** The greatest size of its values, which must be numbers; at most 0 if it has none. */
  magnitude(group: number): number;
}

export class GroupedField implements GroupFigures {
  /** By group, laid out as zones are, but with values where those have codes. */
  private summaries: Float64Array = new Float64Array(0);
  /** Until `finish`, values and their groups as they came. */
  private readonly chunks: { groups: Int32Array; values: Float64Array }[] = [];
  /** After it, the values by group, and where each group's end. */
  private values = new Float64Array(0);
  private ends = new Uint32Array(0);

  constructor(
    private readonly column: CodedColumn,
    readonly keepsValues: boolean,
    private readonly read: Read,
  ) {}

  makeRoom(groups: number): void {
    const known = this.summaries.length;
    this.read.holdScratch(8 * (ZONE_WIDTH * groups - known));
    this.summaries = resized(this.summaries, ZONE_WIDTH * groups);
    for (let at = known; at < this.summaries.length; at += ZONE_WIDTH) {
      this.summaries[at + LEAST] = Infinity;
      this.summaries[at + GREATEST] = -Infinity;
    }
  }

  addZone(node: number, group: number): void {
    const { zones, encoding } = this.column;
    const at = ZONE_WIDTH * node;
    if (zones[at + PRESENT] === 0) return;
    const least = numberOf(encoding, zones[at + LEAST]);
    this.add(group, zones[at + PRESENT], zones[at + SUM], least, numberOf(encoding, zones[at + GREATEST]));
  }

  /** Takes a vector whose groups go by a column with few codes: `groups[i]` is the group of `codes[i]`. */
  collectByCode(vector: Vector, by: CodedColumn, codes: Float64Array, groups: Int32Array): void {
    const tallies = vector.talliesBy(by, this.column);
    for (let i = 0; i < codes.length; i++) {
      const at = 4 * codes[i];
      this.add(groups[i], tallies[at], tallies[at + 1], tallies[at + 2], -tallies[at + 3]);
    }
  }

  collect(vector: Vector, groups: Int32Array): void {
    const { summaries } = this;
    const { count } = vector;
    const values = vector.valuesOf(this.column);
    for (let i = 0; i < count; i++) {
      const value = values[i];
      if (Number.isNaN(value)) continue;
      const at = ZONE_WIDTH * groups[i];
      summaries[at + PRESENT]++;
      summaries[at + SUM] += value;
      if (value < summaries[at + LEAST]) summaries[at + LEAST] = value;
      if (value > summaries[at + GREATEST]) summaries[at + GREATEST] = value;
    }
    if (!this.keepsValues) return;
    this.read.holdScratch(20 * count);
    this.chunks.push({ groups: groups.slice(0, count), values: values.slice(0, count) });
  }

  /** Brings each group's values together, by a counting sort. */
  *finish(groupCount: number): Steps<void> {
    if (!this.keepsValues) return;
    const ends = new Uint32Array(groupCount + 1);
    for (let group = 0; group < groupCount; group++)
      ends[group + 1] = ends[group] + this.summaries[ZONE_WIDTH * group + PRESENT];
    this.values = new Float64Array(ends[groupCount]);
    this.ends = ends;
    for (const { groups, values } of this.chunks.splice(0)) {
      for (let i = 0; i < values.length; i++) if (!Number.isNaN(values[i])) this.values[ends[groups[i]]++] = values[i];
      this.read.meter.charge(5 * values.length);
      if (this.read.meter.due()) yield;
    }
  }

  partial(group: number): FieldPartial {
    const { summaries } = this;
    const { encoding } = this.column;
    const at = ZONE_WIDTH * group;
    const count = summaries[at + PRESENT];
    const runs: ValueRun[] = [];
    const end = this.keepsValues ? this.ends[group] : 0;
    for (let start = this.keepsValues ? end - count : 0; start < end; start += VECTOR_SIZE) {
      const values = this.values.subarray(start, Math.min(start + VECTOR_SIZE, end));
      runs.push(heldRun(encoding, { values, weights: undefined }));
    }
    return partialOf(
      { count, sum: summaries[at + SUM], min: summaries[at + LEAST], max: summaries[at + GREATEST] },
      encoding,
      runs,
    );
  }

  magnitude(group: number): number {
    return Math.max(-this.summaries[ZONE_WIDTH * group + LEAST], this.summaries[ZONE_WIDTH * group + GREATEST]);
  }

  private add(group: number, count: number, sum: number, least: number, greatest: number): void {
    const { summaries } = this;
    const at = ZONE_WIDTH * group;
    summaries[at + PRESENT] += count;
    summaries[at + SUM] += sum;
    if (least < summaries[at + LEAST]) summaries[at + LEAST] = least;
    if (greatest > summaries[at + GREATEST]) summaries[at + GREATEST] = greatest;
  }
}
