/**
 * Best-first search, for top and nearest. Points are ranked by a key and then by row, lowest first. Spans wait in a
 * heap under the best rank that any of their points could have, and are opened only while that could still place.
 */
import { type Frontier, NO_MATCH, type Search } from '../search.js';
import { CHUNK, type Order } from '../structure.js';
import { Tally } from '../tally.js';
import type { Proximity, Ranking } from '../types.js';
import { Heap } from './heap.js';

interface Span {
  readonly order: Order;
  readonly start: number;
  readonly end: number;
  readonly pending: number;
  /** Whether its parts can be told apart without testing their points. */
  readonly informative: boolean;
}

/** The k best points so far. */
export class Podium {
  /** The rank to beat: the worst one held, once there are k. */
  key = Infinity;
  row = Infinity;
  /** Ranks are negated, which puts the worst on top. */
  private readonly held = new Heap<undefined>();

  constructor(private readonly k: number) {}

  /** False for a NaN key. */
  admits(key: number, row: number): boolean {
    return key < this.key || (key === this.key && row < this.row);
  }

  add(key: number, row: number): void {
    const { held } = this;
    if (held.size === this.k) held.pop();
    held.push(-key, -row, undefined);
    if (held.size < this.k) return;
    this.key = -held.key;
    this.row = -held.tie;
  }

  /** Values are keys times `sign`. */
  finish(sign: number): Ranking {
    const { held } = this;
    const rows = new Uint32Array(held.size);
    const values = new Float64Array(held.size);
    for (let i = held.size - 1; i >= 0; i--) {
      rows[i] = -held.tie;
      values[i] = -held.key * sign + 0;
      held.pop();
    }
    return { rows, values };
  }
}

export abstract class BestFirst implements Frontier {
  private readonly waiting = new Heap<Span>();

  constructor(
    protected readonly search: Search,
    readonly podium: Podium,
  ) {}

  add(order: Order, start: number, end: number, unjudged: number): void {
    const pending = this.search.judge(order, start, end, unjudged);
    if (pending !== NO_MATCH) this.consider(order, start, end, pending);
  }

  /** Opens spans until none that is left could place. */
  drain(): void {
    const { search, waiting, podium } = this;
    const { parts } = search;
    while (waiting.size > 0 && podium.admits(waiting.key, waiting.tie)) {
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
    if (this.podium.admits(key, row)) this.waiting.push(key, row, span);
  }

  /** Enqueues a span that has just been judged. */
  protected abstract consider(order: Order, start: number, end: number, pending: number): void;
  /** Offers matching points to the podium. */
  protected abstract rank(slots: Uint32Array, length: number): void;
}

export class Top extends BestFirst {
  private readonly tally = new Tally();

  /** `sign` is 1 for the lowest values and -1 for the highest. */
  constructor(
    search: Search,
    podium: Podium,
    private readonly measure: number,
    private readonly sign: number,
  ) {
    super(search, podium);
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
    const { podium, sign } = this;
    const { points } = this.search;
    const values = points.measures[this.measure];
    for (let i = 0; i < length; i++) {
      const key = values[slots[i]] * sign;
      if (key <= podium.key && podium.admits(key, points.rowOf(slots[i]))) podium.add(key, points.rowOf(slots[i]));
    }
  }
}

export class Nearest extends BestFirst {
  constructor(
    search: Search,
    podium: Podium,
    private readonly proximity: Proximity,
  ) {
    super(search, podium);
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
    const { podium, proximity } = this;
    const { points } = this.search;
    for (let i = 0; i < length; i++) {
      const row = points.rowOf(slots[i]);
      const distance = proximity.distance(row, proximity.wantsPoint ? this.search.pointAt(slots[i]) : undefined);
      if (podium.admits(distance, row)) podium.add(distance, row);
    }
  }
}
