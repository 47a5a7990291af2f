/** Criteria as one segment has them: each part judges a node by its zone, and filters a vector. */
import { countBits } from '../../index/arrays.js';
import { nextDown, nextUp } from '../../index/floats.js';
import { CROSSING, INSIDE, OUTSIDE, type Relation } from '../../index/types.js';
import { MAX_MEMBERS } from '../../kernels/contract.js';
import { codeFrom, type Encoding } from '../columns/encoding.js';
import { BLOCK_SIZE, type CodedColumn, GREATEST, LEAST, PRESENT, ZONE_WIDTH } from '../columns/zone-map.js';
import type { Segment } from '../segments/segment.js';
import type { Condition } from '../selection/conditions.js';
import type { FieldShape } from '../selection/within.js';
import type { Steps } from '../steps.js';
import { Space } from './space.js';
import type { Vector } from './vector.js';
import type { WorkMeter } from './work.js';

export interface Predicate {
  /** A node that it crosses is split while it has more slots than this. */
  readonly grain: number;
  /** The most work that one slot can take. The cheapest filter first. */
  readonly cost: number;
  /** How the node's slots, which are [start, end), lie to it. */
  relate(node: number, start: number, end: number): Relation;
  filter(vector: Vector): void;
}

/** The slots are ordered by the dimensions. Other fields seldom differ from zone to zone, so only large ones are tried. */
export const GRAIN = { leaf: BLOCK_SIZE, dimension: 2 * BLOCK_SIZE, filtered: 8 * BLOCK_SIZE, other: 8192 };
/** Up to this many intervals are filtered by a pass for each. */
const FEW_INTERVALS = 4;
/** The bounds of a set that are looked up between pauses. */
const STEP_BOUNDS = 512;
const NO_GAPS: readonly number[] = [];

/** A condition's values as closed intervals of codes. */
export function* codeIntervals(encoding: Encoding, { intervals, missing }: Condition): Steps<readonly number[]> {
  if (missing) return [encoding.missing, encoding.missing];
  if (encoding.kind === 'float') return intervals as readonly number[];
  const codes: number[] = [];
  for (let i = 0; i < intervals.length; i += 2) {
    if (i > 0 && i % STEP_BOUNDS === 0) yield;
    const end = intervals[i + 1];
    const low = codeFrom(encoding, intervals[i]);
    const high = codeFrom(encoding, typeof end === 'number' ? nextUp(end) : end) - 1;
    if (low > high) continue;
    if (codes.at(-1) === low - 1) codes[codes.length - 1] = high;
    else codes.push(low, high);
  }
  return codes;
}

/** True or false if the segment has no column for the field, or no code that meets the condition. */
export function* bindCondition(segment: Segment, condition: Condition): Steps<CodePredicate | boolean> {
  const column = segment.column(condition.field.position);
  if (!column) return condition.missing;
  const intervals = yield* codeIntervals(column.encoding, condition);
  return intervals.length > 0 && new CodePredicate(condition.field, column, intervals);
}

export class CodePredicate implements Predicate {
  readonly grain: number;
  readonly cost: number;
  private gaps: readonly number[] | undefined = undefined;
  private members: Int32Array | undefined = undefined;

  constructor(
    readonly field: Condition['field'],
    private readonly column: CodedColumn,
    readonly intervals: readonly number[],
  ) {
    const isRange = intervals.length === 2;
    this.grain = field.dimension < 0 ? GRAIN.other : isRange ? GRAIN.dimension : GRAIN.leaf;
    const width = column.codes.BYTES_PER_ELEMENT;
    this.cost = intervals.length <= 2 * FEW_INTERVALS || width <= 2 ? (width * Math.min(intervals.length, 8)) / 16 : 24;
  }

  relate(node: number, start: number, end: number): Relation {
    const { intervals } = this;
    const { zones, encoding } = this.column;
    const at = ZONE_WIDTH * node;
    const present = zones[at + PRESENT];
    if (intervals[0] === encoding.missing) return present === 0 ? INSIDE : present === end - start ? OUTSIDE : CROSSING;
    const least = zones[at + LEAST];
    const greatest = zones[at + GREATEST];
    const i = this.intervalFrom(least);
    if (least > intervals[i + 1] || greatest < intervals[i]) return OUTSIDE;
    return least >= intervals[i] && greatest <= intervals[i + 1] && present === end - start ? INSIDE : CROSSING;
  }

  filter(vector: Vector): void {
    const { intervals, column } = this;
    const width = column.codes.BYTES_PER_ELEMENT;
    if (intervals.length <= (width === 1 ? 2 : 2 * FEW_INTERVALS)) {
      this.gaps ??= gapsOf(intervals, width === 8);
      vector.keepRange(column.codes, intervals[0], intervals[intervals.length - 1], this.gaps);
      return;
    }
    if (width < 8) {
      this.members ??= membersOf(intervals, column.encoding.missing);
      vector.keepMembers(column.codes, this.members);
    }
    if (width <= 2) return;
    const codes = vector.codesOf(column);
    vector.keepWhere((position) => {
      const i = this.intervalFrom(codes[position]);
      return codes[position] >= intervals[i] && codes[position] <= intervals[i + 1];
    });
  }

  /** Where the first interval that reaches a code begins in the list, or else the last. */
  private intervalFrom(code: number): number {
    const { intervals } = this;
    let low = 0;
    for (let high = (intervals.length >> 1) - 1; low < high; ) {
      const middle = (low + high) >> 1;
      if (intervals[2 * middle + 1] < code) low = middle + 1;
      else high = middle;
    }
    return 2 * low;
  }
}

function gapsOf(intervals: readonly number[], isFloat: boolean): readonly number[] {
  if (intervals.length === 2) return NO_GAPS;
  const inner = intervals.slice(1, -1);
  return isFloat
    ? inner.map((code, i) => (i % 2 === 0 ? nextUp(code) : nextDown(code)))
    : inner.map((code, i) => code + (i % 2 === 0 ? 1 : -1));
}

function membersOf(intervals: readonly number[], missing: number): Int32Array {
  const members = new Int32Array((Math.min(missing, MAX_MEMBERS - 1) >>> 5) + 1);
  for (let i = 0, codes = 0; i < intervals.length; i += 2) {
    codes += intervals[i + 1] - intervals[i] + 1;
    if (codes > MAX_MEMBERS) return members.fill(-1);
    for (let code = intervals[i]; code <= intervals[i + 1]; code++) members[(code % MAX_MEMBERS) >>> 5] |= 1 << code;
  }
  return members;
}

export class ShapePredicate implements Predicate {
  readonly grain: number;
  readonly cost: number;
  private readonly space: Space;

  /** The segment must have a column for each of the shape's fields. */
  constructor(
    segment: Segment,
    private readonly shape: FieldShape,
    private readonly meter: WorkMeter,
  ) {
    this.grain = shape.axes.some(({ dimension }) => dimension >= 0) ? GRAIN.leaf : GRAIN.other;
    this.cost = shape.worstCost;
    this.space = new Space(segment, shape.axes);
  }

  relate(node: number, start: number, end: number): Relation {
    const { space, shape } = this;
    let relation = space.loadCell(node) ? shape.geometry.relate(space.min, space.max) : OUTSIDE;
    const convex = relation === CROSSING ? space.convexCell(start, end) : undefined;
    if (convex) relation = shape.geometry.relateConvex?.(convex) ?? CROSSING;
    this.meter.charge(shape.costOf(1));
    return relation;
  }

  filter(vector: Vector): void {
    const { space, shape } = this;
    const { count } = vector;
    const slots = vector.slots();
    vector.keepWhere((position) => shape.geometry.contains(space.pointAt(slots[position])));
    this.meter.charge(shape.costOf(count));
  }
}

/** Slots that have been found already, a bit each. */
export class BitsPredicate implements Predicate {
  readonly grain = GRAIN.dimension;
  readonly cost = 0;

  constructor(private readonly bits: Uint32Array) {}

  relate(_node: number, start: number, end: number): Relation {
    if (end - start > GRAIN.other) return CROSSING;
    const count = countBits(this.bits, start, end);
    return count === 0 ? OUTSIDE : count === end - start ? INSIDE : CROSSING;
  }

  filter(vector: Vector): void {
    vector.keepBits(this.bits, 0);
  }
}

export class AllPredicate implements Predicate {
  readonly grain: number;
  readonly cost: number;

  constructor(private readonly parts: readonly Predicate[]) {
    this.grain = Math.min(...parts.map(({ grain }) => grain));
    this.cost = parts.reduce((sum, { cost }) => sum + cost, 0);
  }

  relate(node: number, start: number, end: number): Relation {
    return this.parts.reduce<Relation>(
      (all, part) => (all === OUTSIDE ? all : (Math.min(all, part.relate(node, start, end)) as Relation)),
      INSIDE,
    );
  }

  filter(vector: Vector): void {
    for (const part of this.parts) if (vector.count > 0) part.filter(vector);
  }
}
