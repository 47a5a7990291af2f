/**
 * Best-first search, for top and nearest. Points are ranked by a key and then by row, lowest first. Spans wait in a
 * heap under the best rank that any of their points could have, and are opened only while that could still place.
 */

import { CHUNK, type Order } from '../order.js';
import { type Frontier, NO_MATCH, type Search } from '../search.js';
import { Tally } from '../tally.js';
import type { Proximity, Ranking } from '../types.js';
import { Heap } from './heap.js';
import { TopK } from './top-k.js';

interface Span {
  readonly order: Order;
  readonly start: number;
  readonly end: number;
  readonly pending: number;
  /** Whether its parts can be told apart without testing their points. */
  readonly informative: boolean;
}

const BY_ROW = [(row: number): number => row];

export abstract class BestFirst implements Frontier {
  readonly best: TopK;
  private readonly waiting = new Heap<Span>();

  constructor(
    protected readonly search: Search,
    k: number,
  ) {
    this.best = new TopK(k, BY_ROW);
  }

  /** Values are keys times `sign`. */
  ranking(sign: number): Ranking {
    const { items, keys } = this.best.sorted();
    return { rows: items, values: keys.map((key) => key * sign + 0) };
  }

  add(order: Order, start: number, end: number, unjudged: number): void {
    const pending = this.search.judge(order, start, end, unjudged);
    if (pending !== NO_MATCH) this.consider(order, start, end, pending);
  }

  /** Opens spans until none that is left could place. */
  drain(): void {
    const { search, waiting, best } = this;
    const { parts } = search;
    while (waiting.size > 0 && best.admits(waiting.key, waiting.tie)) {
      const { order, start, end, pending, informative } = waiting.pop();
      const count = order.count(start, end);
      if (count === 0) continue;
      if ((informative || count > CHUNK) && order.split(start, end, parts)) {
        const secondStart = parts[2];
        const secondEnd = parts[3];
        this.add(order, parts[0], parts[1], pending);
        this.add(order, secondStart, secondEnd, pending);
      } else this.rank(search.matches, search.test(order, start, end, pending));
    }
  }

  protected enqueue(key: number, row: number, span: Span): void {
    if (this.best.admits(key, row)) this.waiting.push(key, row, span);
  }

  /** Enqueues a span that has just been judged. */
  protected abstract consider(order: Order, start: number, end: number, pending: number): void;
  /** Offers matching points to `best`. */
  protected abstract rank(slots: Uint32Array, length: number): void;
}

export class Top extends BestFirst {
  private readonly tally = new Tally();

  /** `sign` is 1 for the lowest values and -1 for the highest. */
  constructor(
    search: Search,
    k: number,
    private readonly measure: number,
    private readonly sign: number,
  ) {
    super(search, k);
  }

  protected consider(order: Order, start: number, end: number, pending: number): void {
    const { tally, search } = this;
    const span = { order, start, end, pending, informative: order.summarized };
    if (!order.summarized) {
      this.enqueue(-Infinity, -1, span);
      return;
    }
    if (!search.hasCell) search.meter.nodesVisited++;
    order.summarize(start, end, this.measure, tally.clear());
    if (tally.count === 0) return;
    if (this.sign > 0) this.enqueue(tally.min, tally.minRow, span);
    else this.enqueue(-tally.max, tally.maxRow, span);
  }

  protected rank(slots: Uint32Array, length: number): void {
    const { best, sign } = this;
    const { points } = this.search;
    const values = points.measures[this.measure];
    for (let i = 0; i < length; i++) {
      const key = values[slots[i]] * sign;
      if (key <= best.worstKey) best.offer(key, points.rowOf(slots[i]));
    }
    best.tighten();
  }
}

export class Nearest extends BestFirst {
  constructor(
    search: Search,
    k: number,
    private readonly proximity: Proximity,
  ) {
    super(search, k);
  }

  protected consider(order: Order, start: number, end: number, pending: number): void {
    const { hasCell } = this.search;
    this.enqueue(hasCell ? this.cellBound() : -Infinity, -1, { order, start, end, pending, informative: hasCell });
  }

  /** At most the distance of any point in the search's current cell. */
  cellBound(): number {
    const bound = this.proximity.bound(this.search.cellMin, this.search.cellMax);
    return Number.isNaN(bound) ? -Infinity : bound;
  }

  rank(slots: Uint32Array, length: number): void {
    const { best, proximity } = this;
    const { points } = this.search;
    for (let i = 0; i < length; i++) {
      const row = points.rowOf(slots[i]);
      best.offer(proximity.distance(row, proximity.wantsPoint ? this.search.pointAt(slots[i]) : undefined), row);
    }
    best.tighten();
  }
}
