/** The sinks of count, exists, report and aggregate. */

import type { Order } from '../order.js';
import type { RowList } from '../row-list.js';
import type { Search, Sink } from '../search.js';
import { countStretch, reportStretch } from '../stretch.js';
import type { Tally } from '../tally.js';

export class CountSink implements Sink {
  count = 0;

  /** The search stops once `enough` points have matched. */
  constructor(
    private readonly search: Search,
    private readonly enough: number,
  ) {}

  span(order: Order, start: number, end: number): void {
    this.add(order.count(start, end));
  }

  slots(_slots: Uint32Array, length: number): void {
    this.add(length);
  }

  stretch(start: number, end: number, pending: number): boolean {
    this.add(countStretch(this.search, start, end, pending));
    return true;
  }

  private add(count: number): void {
    this.count += count;
    if (this.count >= this.enough) this.search.done = true;
  }
}

export class ReportSink implements Sink {
  constructor(
    private readonly search: Search,
    private readonly list: RowList,
  ) {}

  span(order: Order, start: number, end: number): void {
    const { list } = this;
    const rows = list.reserve(order.count(start, end));
    list.length = order.collect(start, end, rows, list.length, this.search.points.rows);
  }

  slots(slots: Uint32Array, length: number): void {
    this.list.addSlots(this.search.points, slots, length);
  }

  stretch(start: number, end: number, pending: number): boolean {
    return reportStretch(this.search, start, end, pending, this.list);
  }
}

/** Counts the matches, and adds each of some measures to its own tally. */
export class AggregateSink implements Sink {
  count = 0;

  constructor(
    private readonly search: Search,
    readonly measures: readonly number[],
    readonly tallies: readonly Tally[],
  ) {}

  span(order: Order, start: number, end: number): void {
    const { measures, tallies } = this;
    if (!order.summarized) {
      this.search.list(order, start, end);
      return;
    }
    this.count += order.count(start, end);
    for (let i = 0; i < measures.length; i++) order.summarize(start, end, measures[i], tallies[i]);
  }

  slots(slots: Uint32Array, length: number): void {
    const { measures, tallies } = this;
    this.count += length;
    for (let i = 0; i < measures.length; i++) tallies[i].addSlots(this.search.points, measures[i], slots, length);
  }
}
