/** The summary of a measure over some points. Tallies only ever combine: nothing is subtracted from one. */
import type { PointStore } from './point-store.js';

/** Floats that a stored tally takes. The first is its count. */
export const TALLY_WIDTH = 6;
/** In place of a stored count: the tally must be recomputed before it is read. */
export const STALE = -1;

export class Tally {
  count = 0;
  sum = 0;
  min = Infinity;
  max = -Infinity;
  /** The lowest rows that hold `min` and `max`, which let `top` go straight to the winner among ties. */
  minRow = Infinity;
  maxRow = Infinity;

  clear(): this {
    this.count = 0;
    this.sum = 0;
    this.min = Infinity;
    this.max = -Infinity;
    this.minRow = Infinity;
    this.maxRow = Infinity;
    return this;
  }

  /** Adds the first `length` slots. They are summed apart first, which keeps rounding error small. */
  addSlots(points: PointStore, measure: number, slots: Uint32Array, length: number): void {
    const values = points.measures[measure];
    let count = 0;
    let sum = 0;
    for (let i = 0; i < length; i++) {
      const value = values[slots[i]];
      if (Number.isNaN(value)) continue;
      count++;
      sum += value;
      if (value <= this.min) this.lower(value, points.rowOf(slots[i]));
      if (value >= this.max) this.raise(value, points.rowOf(slots[i]));
    }
    this.count += count;
    this.sum += sum;
  }

  addStored(stored: Float64Array, at: number): void {
    this.count += stored[at];
    this.sum += stored[at + 1];
    if (stored[at + 2] <= this.min) this.lower(stored[at + 2], stored[at + 4]);
    if (stored[at + 3] >= this.max) this.raise(stored[at + 3], stored[at + 5]);
  }

  store(stored: Float64Array, at: number): void {
    stored[at] = this.count;
    stored[at + 1] = this.sum;
    stored[at + 2] = this.min;
    stored[at + 3] = this.max;
    stored[at + 4] = this.minRow;
    stored[at + 5] = this.maxRow;
  }

  private lower(value: number, row: number): void {
    if (value < this.min || row < this.minRow) this.minRow = row;
    this.min = value;
  }

  private raise(value: number, row: number): void {
    if (value > this.max || row < this.maxRow) this.maxRow = row;
    this.max = value;
  }
}
