/**
 * Weight-balanced range tree that takes inserts and removals in place. A write that would leave a child with less
 * than a quarter of its parent's points rebuilds the highest such parent, inner trees included.
 * Insert and remove O(log^d n) amortised. Report O(log^d n + k); count and aggregate drop the k.
 * Space O(n log^(d-1) n). Layout: every tree lives in one `NodePool`, and its points are in the leaves.
 */
import { PointStore } from '../point-store.js';
import { dimensionBit, EVERY_DIMENSION, type Search, settled } from '../search.js';
import { SORT_SCRATCH, sortedPositions } from '../sort.js';
import type { Balance, Structure, StructureDefinition } from '../structure.js';
import type { ByteEstimate, IndexSize, Points } from '../types.js';
import { BalancedBuild, balancedSize, sortByKey } from './range/balanced-build.js';
import {
  COUNT,
  INNER,
  LEFT,
  NONE,
  NodePool,
  type NodePoolState,
  PIVOT_SLOT,
  RIGHT,
  withHeadroom,
} from './range/node-pool.js';

interface DynamicState {
  readonly pool: NodePoolState;
  readonly root: number;
}

const LEAST_SHARE = 0.25;
/** The leaves that the pool should always have room for. */
const MARGIN = 256;

class DynamicRangeTree implements Structure {
  readonly divisible = true;
  /** Slots that partial rebuilds have put into leaves. */
  rebuildWork = 0;
  /** How far the write in hand may take `rebuildWork`. It may meet a lopsided node in each of many inner trees. */
  private workLimit = Infinity;

  constructor(
    readonly points: PointStore,
    private readonly pool: NodePool,
    private root: number,
  ) {}

  get bytes(): number {
    return this.pool.bytes;
  }

  get cramped(): boolean {
    return !this.pool.hasRoom(MARGIN);
  }

  search(search: Search): void {
    this.enter(search, this.root, 0);
  }

  insert(slot: number, balance: Balance): void {
    this.workLimit = this.rebuildWork + balance.rebuildLimit;
    this.root = this.write(this.root, 0, slot, 1, balance);
  }

  /** Pivots are copies of keys, so the slot is free at once. */
  remove(slot: number, balance: Balance): void {
    this.workLimit = this.rebuildWork + balance.rebuildLimit;
    this.root = this.write(this.root, 0, slot, -1, balance);
    this.points.release(slot);
  }

  pack(): DynamicState {
    return { pool: this.pool.state, root: this.root };
  }

  private enter(search: Search, root: number, dimension: number): void {
    this.visit(search, root, dimension, search.min[dimension] === -Infinity, search.max[dimension] === Infinity);
  }

  /** The flags say which of the box's two bounds in this dimension all of the node's points are known to meet. */
  private visit(search: Search, node: number, dimension: number, aboveMin: boolean, belowMax: boolean): void {
    const { pool } = this;
    if (search.done) return;
    search.meter.nodesVisited++;
    const covered = aboveMin && belowMax;
    if (covered && dimension === search.min.length - 1) search.inside(pool, node, 0);
    else if (pool.get(node, LEFT) === NONE) {
      const pending = EVERY_DIMENSION & -dimensionBit(dimension);
      search.crossing(pool, node, 0, covered ? settled(pending, dimension) : pending);
    } else if (covered) this.enter(search, pool.get(node, INNER), dimension + 1);
    else {
      const pivotAboveMin = pool.state.pivots[node] >= search.min[dimension];
      const pivotBelowMax = pool.state.pivots[node] <= search.max[dimension];
      if (pivotAboveMin) this.visit(search, pool.get(node, LEFT), dimension, aboveMin, belowMax || pivotBelowMax);
      if (pivotBelowMax) this.visit(search, pool.get(node, RIGHT), dimension, aboveMin || pivotAboveMin, belowMax);
    }
  }

  /** Adds a slot to a subtree (`change` 1) or takes it out (-1). Returns the subtree's root, which may be new. */
  private write(node: number, dimension: number, slot: number, change: number, balance: Balance): number {
    const { pool } = this;
    const count = pool.get(node, COUNT) + change;
    if (pool.get(node, LEFT) === NONE) {
      if (count > pool.bucketSize) return this.rebuild(node, dimension, slot, change);
      pool.changeLeaf(node, slot, change);
      return node;
    }

    const value = this.points.coordinates[dimension][slot];
    const pivot = pool.state.pivots[node];
    const side = value < pivot || (value === pivot && slot < pool.get(node, PIVOT_SLOT)) ? LEFT : RIGHT;
    const child = pool.get(node, side);
    const childCount = pool.get(child, COUNT) + change;
    const isLopsided = Math.min(childCount, count - childCount) < LEAST_SHARE * count;
    const rebalances = isLopsided && this.rebuildWork + this.copiesOf(count, dimension) <= this.workLimit;
    if (rebalances || count <= pool.bucketSize / 2) return this.rebuild(node, dimension, slot, change);
    if (isLopsided) balance.lopsided = true;

    pool.recount(node, count);
    const inner = pool.get(node, INNER);
    if (inner !== NONE) pool.set(node, INNER, this.write(inner, dimension + 1, slot, change, balance));
    pool.set(node, side, this.write(child, dimension, slot, change, balance));
    return node;
  }

  /** The points in a balanced subtree and in all its inner trees: each level holds them all again. */
  private copiesOf(count: number, dimension: number): number {
    const levels = Math.max(Math.ceil(Math.log2(count / this.pool.bucketSize)), 0);
    let copies = count;
    for (let inner = 1; dimension + inner < this.points.coordinates.length; inner++) copies *= (levels + inner) / inner;
    return copies;
  }

  private rebuild(node: number, dimension: number, slot: number, change: number): number {
    const { pool, points } = this;
    const count = pool.get(node, COUNT);
    const all = new Uint32Array(count + 1);
    pool.collect(node, 0, all, 0, undefined);
    if (change > 0) all[count] = slot;
    else all.copyWithin(all.indexOf(slot), all.indexOf(slot) + 1);
    const slots = all.subarray(0, count + change);
    sortByKey(points.coordinates[dimension], slots, 0, slots.length);

    pool.free(node);
    const build = new BalancedBuild(points, pool, dimension, slots);
    const root = build.run();
    this.rebuildWork += build.placed;
    return root;
  }
}

export const dynamicRangeTree: StructureDefinition = {
  name: 'dynamic-range-tree',
  description: 'A range tree that takes inserts and deletes in place. In one dimension, a balanced search tree.',
  minDimensions: 1,
  maxDimensions: Infinity,
  dynamic: true,
  multiOrder: true,
  options: {},
  complexity: {
    build: 'O(n log^(d-1) n)',
    space: 'O(n log^(d-1) n)',
    report: 'O(log^d n + k)',
    count: 'O(log^d n)',
    aggregate: 'O(log^d n)',
  },

  // A rebuild after removals has no more points than the subtree was built with, so it needs no more room.
  estimate({ points, dimensions, measures }: IndexSize): ByteEstimate {
    const kept = NodePool.estimate(balancedSize(points, dimensions), dimensions, measures);
    return { kept, peak: kept + points * (SORT_SCRATCH + 4 * dimensions) };
  },

  build(points: Points): Structure {
    const store = PointStore.from(points);
    const size = balancedSize(store.length, store.coordinates.length);
    const pool = NodePool.withRoom(store, points.headroom ? withHeadroom(size) : size);
    const root = new BalancedBuild(store, pool, 0, sortedPositions(store.coordinates[0])).run();
    if (store.coordinates.length === 1) for (let i = 0; i < store.measures.length; i++) pool.refresh(root, i);
    if (points.headroom) store.makeHeadroom();
    return new DynamicRangeTree(store, pool, root);
  },

  unpack(points: PointStore, state: unknown): Structure {
    const { pool, root } = state as DynamicState;
    return new DynamicRangeTree(points, new NodePool(points, pool), root);
  },
};
