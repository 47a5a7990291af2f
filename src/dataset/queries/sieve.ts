/** Tests rows against conditions and a shape by reading the columns, one row or one block of rows at a time. */
import { CROSSING, INSIDE, type Relation } from '../../index/types.js';
import type { StoredText, View } from '../view.js';
import { compareToBound, Space, textOf, valuesOf } from './columns.js';
import type { Condition } from './criteria.js';
import { LOOKUP_COST } from './pace.js';
import type { Figure } from './within.js';

interface Check {
  passes(row: number): boolean;
  /** Moves those of the first `length` rows that pass to the front, in order, and returns how many they are. */
  keep(rows: Uint32Array, length: number): number;
}

class IntervalCheck implements Check {
  constructor(
    private readonly values: Float64Array,
    private readonly low: number,
    private readonly high: number,
  ) {}

  passes(row: number): boolean {
    const value = this.values[row];
    return value >= this.low && value <= this.high;
  }

  keep(rows: Uint32Array, length: number): number {
    const { values, low, high } = this;
    let kept = 0;
    for (let i = 0; i < length; i++) {
      const row = rows[i];
      const value = values[row];
      rows[kept] = row;
      kept += +(value >= low) & +(value <= high);
    }
    return kept;
  }
}

class PredicateCheck implements Check {
  constructor(readonly passes: (row: number) => boolean) {}

  keep(rows: Uint32Array, length: number): number {
    let kept = 0;
    for (let i = 0; i < length; i++) if (this.passes(rows[i])) rows[kept++] = rows[i];
    return kept;
  }
}

function inIntervals(intervals: readonly number[], value: number): boolean {
  for (let i = 0; i < intervals.length; i += 2) if (value >= intervals[i] && value <= intervals[i + 1]) return true;
  return false;
}

function inTextIntervals(intervals: readonly Uint8Array[], column: StoredText, row: number): boolean {
  const start = column.starts[row];
  const length = column.lengths[row];
  for (let i = 0; i < intervals.length; i++) {
    // The first bound that lies above the text is a high end just when the text is in an interval.
    if (compareToBound(column.bytes, start, length, intervals[i]) < 0) return i % 2 === 1;
  }
  return false;
}

function checkOf(view: View, condition: Condition): Check {
  if (condition.isText) {
    const column = textOf(view, condition.field);
    return new PredicateCheck((row) => inTextIntervals(condition.intervals, column, row));
  }
  const { intervals } = condition;
  const values = valuesOf(view, condition.field);
  if (intervals.length === 2) return new IntervalCheck(values, intervals[0], intervals[1]);
  return new PredicateCheck((row) => inIntervals(intervals, values[row]));
}

/** Text is dearer than a number: it takes three lookups, and a comparison may run the length of a bound. */
function costOf(condition: Condition): number {
  if (!condition.isText) return LOOKUP_COST;
  return condition.intervals.reduce((cost, bound) => cost + bound.length, 3 * LOOKUP_COST);
}

export class Sieve {
  /** The most that one row can cost. */
  readonly worstCost: number;
  /** True if `relate` can tell anything from a cell. */
  readonly prunes: boolean;
  private readonly checks: Check[] = [];
  private readonly conditionCost: number = 1;
  private readonly hasConditions: boolean;
  private readonly figure: Figure | undefined;
  private readonly space: Space | undefined;

  constructor(view: View, conditions: readonly Condition[], figure: Figure | undefined) {
    // Cheap checks go first, and spare the dear ones most rows.
    for (const condition of conditions) {
      if (condition.isText) this.checks.push(checkOf(view, condition));
      else this.checks.unshift(checkOf(view, condition));
      this.conditionCost += costOf(condition);
    }
    this.hasConditions = conditions.length > 0;
    this.figure = figure;
    this.prunes = figure?.axes.some((field) => field.dimension >= 0) ?? false;
    this.worstCost = this.conditionCost + (figure?.worstCost ?? 0);
    if (figure) {
      const space = new Space(view, figure.axes);
      this.space = space;
      this.checks.push(new PredicateCheck((row) => figure.shape.contains(space.pointAt(row))));
    }
  }

  passes(row: number): boolean {
    for (const check of this.checks) if (!check.passes(row)) return false;
    return true;
  }

  /** Moves those of the first `length` rows that pass to the front, in order, and returns how many they are. */
  keep(rows: Uint32Array, length: number): number {
    let kept = length;
    for (const check of this.checks) kept = check.keep(rows, kept);
    return kept;
  }

  /** How a cell of the index lies to the rows that pass. */
  relate(min: Float64Array, max: Float64Array): Relation {
    const { figure, space } = this;
    if (!figure || !space) return CROSSING;
    space.project(min, max);
    const relation = figure.shape.relate(space.min, space.max);
    return relation === INSIDE && this.hasConditions ? CROSSING : relation;
  }

  /** What the latest tests have cost, given how many they were. */
  costOf(tests: number): number {
    return tests * this.conditionCost + (this.figure?.costOf(tests) ?? 0);
  }
}
