/** One condition, held against the rows of its column. */
import type { StoredText, View } from '../view.js';
import { compareToBound, textOf, valuesOf } from './columns.js';
import type { Condition } from './criteria.js';
import { lowestBit } from './row-order.js';

export interface Check {
  passes(row: number): boolean;
  /** Moves those of the first `length` rows that pass to the front, in order, and returns how many they are. */
  keep(rows: Uint32Array, length: number): number;
  /** Lists the rows in [from, to) that pass, dead ones included, and returns how many they are. */
  scan(from: number, to: number, into: Uint32Array): number;
}

/** Rows are tested without a branch, and several before any is stored: a load after such a store has to wait for it. */
class IntervalCheck implements Check {
  private readonly bounds = new Float64Array(2);

  constructor(
    private readonly values: Float64Array,
    [low, high]: readonly number[],
  ) {
    this.bounds[0] = low;
    this.bounds[1] = high;
  }

  passes(row: number): boolean {
    const value = this.values[row];
    return value >= this.bounds[0] && value <= this.bounds[1];
  }

  keep(rows: Uint32Array, length: number): number {
    const { values } = this;
    const low = this.bounds[0];
    const high = this.bounds[1];
    let kept = 0;
    for (let start = 0; start < length; start += 32) {
      const size = Math.min(32, length - start);
      let mask = 0;
      for (let i = 0; i < size; i++) {
        const value = values[rows[start + i]];
        mask |= (+(value >= low) & +(value <= high)) << i;
      }
      for (; mask !== 0; mask &= mask - 1) rows[kept++] = rows[start + lowestBit(mask)];
    }
    return kept;
  }

  scan(from: number, to: number, into: Uint32Array): number {
    const { values } = this;
    const low = this.bounds[0];
    const high = this.bounds[1];
    let kept = 0;
    for (let start = from; start < to; start += 32) {
      const size = Math.min(32, to - start);
      let mask = 0;
      for (let i = 0; i < size; i++) {
        const value = values[start + i];
        mask |= (+(value >= low) & +(value <= high)) << i;
      }
      for (; mask !== 0; mask &= mask - 1) into[kept++] = start + lowestBit(mask);
    }
    return kept;
  }
}

export class PredicateCheck implements Check {
  constructor(readonly passes: (row: number) => boolean) {}

  keep(rows: Uint32Array, length: number): number {
    let kept = 0;
    for (let i = 0; i < length; i++) if (this.passes(rows[i])) rows[kept++] = rows[i];
    return kept;
  }

  scan(from: number, to: number, into: Uint32Array): number {
    let kept = 0;
    for (let row = from; row < to; row++) if (this.passes(row)) into[kept++] = row;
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

export function checkOf(view: View, condition: Condition): Check {
  if (condition.isText) {
    const column = textOf(view, condition.field);
    return new PredicateCheck((row) => inTextIntervals(condition.intervals, column, row));
  }
  const { intervals } = condition;
  const values = valuesOf(view, condition.field);
  if (intervals.length === 2) return new IntervalCheck(values, intervals);
  return new PredicateCheck((row) => inIntervals(intervals, values[row]));
}
