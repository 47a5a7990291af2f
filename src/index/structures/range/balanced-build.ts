/**
 * Builds a perfectly balanced range tree in a `NodePool`. A key is a coordinate and then the slot.
 * Building a subtree also merge-sorts its slots by the next dimension, which is what its inner tree needs.
 */
import type { PointStore } from '../../point-store.js';
import { bucketSize, INNER, LEFT, type NodePool, PIVOT_SLOT, type PoolSize, RIGHT } from './node-pool.js';

function precedes(values: Float64Array, a: number, b: number): boolean {
  return values[a] < values[b] || (values[a] === values[b] && a < b);
}

/** Slots that insertion sorts faster than the engine's sort does. */
const FEW = 64;

export function sortByKey(values: Float64Array, slots: Uint32Array, start: number, end: number): void {
  if (end - start > FEW) {
    slots.subarray(start, end).sort((a, b) => (precedes(values, a, b) ? -1 : 1));
    return;
  }
  for (let i = start + 1; i < end; i++) {
    const slot = slots[i];
    let at = i;
    for (; at > start && precedes(values, slot, slots[at - 1]); at--) slots[at] = slots[at - 1];
    slots[at] = slot;
  }
}

/** The nodes and buckets of a balanced tree. Both never fall as the count rises. */
export function balancedSize(count: number, dimensions: number): PoolSize {
  // Halving yields at most two counts a level. Each has a size for every number of dimensions, from none up.
  const known = new Map<number, PoolSize[]>();
  function sizesOf(points: number): PoolSize[] {
    if (points <= bucketSize(dimensions)) return new Array(dimensions + 1).fill({ nodes: 1, buckets: 1 });
    const sizes = known.get(points) ?? [{ nodes: 0, buckets: 0 }];
    known.set(points, sizes);
    for (let d = sizes.length; d <= dimensions; d++) {
      const parts = [sizesOf(Math.floor(points / 2))[d], sizesOf(Math.ceil(points / 2))[d], sizes[d - 1]];
      sizes.push({
        nodes: parts.reduce((sum, part) => sum + part.nodes, 1),
        buckets: parts.reduce((sum, part) => sum + part.buckets, 0),
      });
    }
    return sizes;
  }
  return sizesOf(count)[dimensions];
}

export class BalancedBuild {
  /** Slots put into leaves, in all trees. */
  placed = 0;
  /** The slots of the tree in hand, by dimension. */
  private readonly lists: Uint32Array[] = [];

  /** `slots` are in order of their keys in the first dimension to build, and are overwritten. */
  constructor(
    private readonly points: PointStore,
    private readonly pool: NodePool,
    private readonly first: number,
    slots: Uint32Array,
  ) {
    this.lists[first] = slots;
  }

  /** Returns the root. */
  run(): number {
    return this.build(this.first, 0, this.lists[this.first].length);
  }

  private build(dimension: number, start: number, end: number): number {
    const { pool } = this;
    const { coordinates } = this.points;
    const slots = this.lists[dimension];
    const isLast = dimension === coordinates.length - 1;
    if (end - start <= pool.bucketSize) {
      const leaf = pool.newLeaf(slots, start, end);
      if (!isLast) sortByKey(coordinates[dimension + 1], slots, start, end);
      this.placed += end - start;
      return leaf;
    }

    const middle = (start + end) >>> 1;
    const node = pool.newNode(end - start);
    pool.state.pivots[node] = coordinates[dimension][slots[middle]];
    pool.set(node, PIVOT_SLOT, slots[middle]);
    pool.set(node, LEFT, this.build(dimension, start, middle));
    pool.set(node, RIGHT, this.build(dimension, middle, end));
    if (isLast) return node;

    this.lists[dimension + 1] ??= new Uint32Array(slots.length);
    mergeHalves(coordinates[dimension + 1], slots, this.lists[dimension + 1], start, end);
    const inner = this.build(dimension + 1, start, end);
    pool.set(node, INNER, inner);
    if (dimension + 2 === coordinates.length) {
      for (let i = 0; i < this.points.measures.length; i++) pool.refresh(inner, i);
    }
    return node;
  }
}

/** Merges the sorted halves of `slots[start, end)`, and leaves the result both there and in `copy`. */
function mergeHalves(values: Float64Array, slots: Uint32Array, copy: Uint32Array, start: number, end: number): void {
  const middle = (start + end) >>> 1;
  for (let at = start, left = start, right = middle; at < end; at++) {
    const takeLeft = right === end || (left < middle && precedes(values, slots[left], slots[right]));
    copy[at] = takeLeft ? slots[left++] : slots[right++];
  }
  for (let at = start; at < end; at++) slots[at] = copy[at];
}
