/**
 * A sorted array a dimension. A query bisects each, and tests the narrowest slab against the other dimensions.
 * Report O(d log n + slab); where only one dimension is bounded, count and aggregate are O(log n). Space O(dn).
 * A histogram takes several times as long when that slab is not dimension 0's.
 * Layout: the store is sorted by dimension 0, and each further order lists slots by value, then slot.
 */
import { type BlockOptions, BlockOrder, type BlockOrderState } from '../block-order.js';
import { PointStore } from '../point-store.js';
import { dimensionBit, type Search } from '../search.js';
import { SORT_SCRATCH, sortedPositions } from '../sort.js';
import type { Structure, StructureDefinition } from '../structure.js';
import type { ByteEstimate, IndexSize, Meter, Points } from '../types.js';
import { seek } from './seek.js';

/** An unbounded search takes the first order, whose cells let `nearest` sweep outwards along it. */
const FIRST: BlockOptions = { blockSize: 64, summaries: true, cells: true };
const FURTHER: BlockOptions = { ...FIRST, cells: false };

class Projection implements Structure {
  constructor(
    readonly points: PointStore,
    private readonly orders: readonly BlockOrder[],
  ) {}

  get bytes(): number {
    return this.orders.reduce((bytes, order) => bytes + order.bytes, 0);
  }

  search(search: Search): void {
    const { length } = this.points;
    let narrowest = 0;
    let start = 0;
    let end = length;
    let pending = 0;
    for (let i = 0; i < this.orders.length; i++) {
      if (search.min[i] === -Infinity && search.max[i] === Infinity) continue;
      const from = this.position(i, search.min[i], 0, search.meter);
      const to = this.position(i, search.max[i], length, search.meter);
      if (to - from < end - start) {
        if (end - start < length) pending |= dimensionBit(narrowest);
        narrowest = i;
        start = from;
        end = to;
      } else if (to - from < length) pending |= dimensionBit(i);
    }
    search.crossing(this.orders[narrowest], start, end, pending);
  }

  remove(slot: number): void {
    for (const [i, order] of this.orders.entries())
      order.remove(this.position(i, this.points.coordinates[i][slot], slot));
  }

  pack(): BlockOrderState[] {
    return this.orders.map((order) => order.pack());
  }

  /** How many points come before (value, slot) in a dimension's order. */
  private position(dimension: number, value: number, slot: number, meter?: Meter): number {
    const { slots, length } = this.orders[dimension];
    return seek(this.points.coordinates[dimension], slots, 0, length, value, slot, meter);
  }
}

export const projection: StructureDefinition = {
  name: 'projection',
  description: 'A sorted array for each dimension; tests the narrowest slab. Best where one dimension decides a query.',
  minDimensions: 1,
  maxDimensions: Infinity,
  dynamic: false,
  options: {},
  complexity: {
    build: 'O(dn)',
    space: 'O(dn)',
    report: 'O(log n + slab)',
    count: 'O(log n + slab); O(log n) in one dimension',
    aggregate: 'O(log n + slab); O(log n) in one dimension',
  },

  estimate(size: IndexSize): ByteEstimate {
    const further = 4 * size.points + BlockOrder.estimate(size, FURTHER);
    const kept = BlockOrder.estimate(size, FIRST) + (size.dimensions - 1) * further;
    return { kept, peak: kept + SORT_SCRATCH * size.points };
  },

  build(points: Points): Structure {
    const store = PointStore.from(points, sortedPositions(points.coordinates[0]));
    const orders = store.coordinates.map((values, i) =>
      i === 0 ? BlockOrder.build(store, undefined, FIRST) : BlockOrder.build(store, sortedPositions(values), FURTHER),
    );
    return new Projection(store, orders);
  },

  unpack(points: PointStore, state: unknown): Structure {
    const orders = (state as BlockOrderState[]).map((order) => new BlockOrder(points, order));
    return new Projection(points, orders);
  },
};
