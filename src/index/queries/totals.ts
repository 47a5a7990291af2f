/** The sinks of count, exists, report and aggregate. */
import type { RowList } from '../row-list.js';
import type { Search, Sink } from '../search.js';
import { countStretch, reportStretch } from '../stretch.js';
import type { Order } from '../structure.js';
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

export class AggregateSink implements Sink {
  constructor(
    private readonly search: Search,
    private readonly measure: number,
    private readonly tally: Tally,
  ) {}

  span(order: Order, start: number, end: number): void {
    if (order.summarized) order.summarize(start, end, this.measure, this.tally);
    else this.search.list(order, start, end);
  }

  slots(slots: Uint32Array, length: number): void {
    this.tally.addSlots(this.search.points, this.measure, slots, length);
  }
}
