import { resized } from './arrays.js';
import type { PointStore } from './point-store.js';

const NO_ROWS = new Uint32Array(0);

/** Making a view costs about a tenth of a small report, so short ones are kept for as long as the caller's array. */
const views = new WeakMap<Uint32Array, Uint32Array[]>();
const KEPT_VIEWS = 256;

function viewOf(rows: Uint32Array, length: number): Uint32Array {
  if (length >= KEPT_VIEWS) return rows.subarray(0, length);
  const kept = views.get(rows) ?? [];
  if (kept.length === 0) views.set(rows, kept);
  kept[length] ??= rows.subarray(0, length);
  return kept[length];
}

/** The rows of a report: in the caller's array, or in one that grows. */
export class RowList {
  rows: Uint32Array;
  length = 0;
  private readonly fixed: boolean;

  constructor(into: Uint32Array | undefined) {
    this.rows = into ?? NO_ROWS;
    this.fixed = into !== undefined;
  }

  /** Tries to make room for `extra` more rows. `rows` may be another array afterwards. */
  fits(extra: number): boolean {
    const needed = this.length + extra;
    if (needed <= this.rows.length) return true;
    if (this.fixed) return false;
    this.rows = resized(this.rows, Math.max(needed, 2 * this.rows.length));
    return true;
  }

  /** Makes room for `extra` rows that are certain to come, and returns the array to write them to. */
  reserve(extra: number): Uint32Array {
    if (this.fits(extra)) return this.rows;
    throw new RangeError(
      `More than ${this.rows.length} rows match. Pass a longer array, or none; count() gives the length.`,
    );
  }

  addSlots(points: PointStore, slots: Uint32Array, length: number): void {
    const rows = this.reserve(length);
    for (let i = 0, at = this.length; i < length; i++) rows[at++] = points.rowOf(slots[i]);
    this.length += length;
  }

  finish(): Uint32Array {
    return this.fixed ? viewOf(this.rows, this.length) : this.rows.slice(0, this.length);
  }
}
