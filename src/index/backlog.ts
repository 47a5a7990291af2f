/**
 * What a search left untested once it had used up its allowance. A search cannot pause, so a caller that must not be
 * held up gives it a backlog, takes the answer for the rest of the points, and tests these at its own pace.
 */

import type { Order } from './order.js';
import type { PointStore } from './point-store.js';
import { RowList } from './row-list.js';

export class Backlog {
  /** Runs of rows, as a start and an end each. They may take in rows that have been removed. */
  readonly runs: number[] = [];
  private list: RowList | undefined = undefined;

  /** `allowance` is the number of points tested, by the index's meter, from which on the search tests no more. */
  constructor(readonly allowance: number) {}

  /** The rows that lie in no run. */
  get rows(): Uint32Array | undefined {
    return this.list?.rows.subarray(0, this.list.length);
  }

  add(points: PointStore, order: Order, start: number, end: number): void {
    const { runs } = this;
    if (order.contiguous && points.rows === undefined) {
      if (runs.at(-1) === start) runs[runs.length - 1] = end;
      else runs.push(start, end);
      return;
    }
    this.list ??= new RowList(undefined);
    const { list } = this;
    list.length = order.collect(start, end, list.reserve(order.count(start, end)), list.length, points.rows);
  }
}
