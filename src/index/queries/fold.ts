/**
 * Folds a caller's semigroup over canonical subsets. A node's value is computed when first needed and remembered
 * under the node's stamp, so a write costs the next query only the nodes above it.
 */

import type { Order } from '../order.js';
import type { Search, Sink } from '../search.js';
import type { Semigroup } from '../types.js';

/** The value of no points. It is not `undefined`, which a semigroup may use as a value. */
const NOTHING = Symbol('nothing');
type Folded<T> = T | typeof NOTHING;

export type FoldMemory<T> = WeakMap<Order, Map<number, { readonly stamp: number; readonly value: Folded<T> }>>;

export class FoldSink<T> implements Sink {
  private total: Folded<T> = NOTHING;

  constructor(
    private readonly search: Search,
    private readonly semigroup: Semigroup<T>,
    private readonly memory: FoldMemory<T>,
  ) {}

  get value(): T | undefined {
    return this.total === NOTHING ? undefined : this.total;
  }

  span(order: Order, start: number, end: number): void {
    this.total = this.combine(this.total, this.recall(order, start, end));
  }

  slots(slots: Uint32Array, length: number): void {
    this.total = this.combine(this.total, this.ofSlots(slots, length));
  }

  private recall(order: Order, start: number, end: number): Folded<T> {
    this.search.meter.nodesVisited++;
    const node = order.node(start, end);
    if (node < 0) return this.compute(order, start, end);
    const nodes = this.memory.get(order) ?? new Map();
    if (nodes.size === 0) this.memory.set(order, nodes);
    const stamp = order.stamp(node);
    const known = nodes.get(node);
    if (known?.stamp === stamp) return known.value;
    const value = this.compute(order, start, end);
    nodes.set(node, { stamp, value });
    return value;
  }

  private compute(order: Order, start: number, end: number): Folded<T> {
    const { search } = this;
    if (!order.split(start, end, search.parts)) return this.ofSlots(search.matches, search.test(order, start, end, 0));
    const [firstStart, firstEnd, secondStart, secondEnd] = search.parts;
    return this.combine(this.recall(order, firstStart, firstEnd), this.recall(order, secondStart, secondEnd));
  }

  private ofSlots(slots: Uint32Array, length: number): Folded<T> {
    const { points } = this.search;
    let value: Folded<T> = NOTHING;
    for (let i = 0; i < length; i++) value = this.combine(value, this.semigroup.of(points.rowOf(slots[i])));
    return value;
  }

  private combine(a: Folded<T>, b: Folded<T>): Folded<T> {
    if (a === NOTHING) return b;
    return b === NOTHING ? a : this.semigroup.combine(a, b);
  }
}
