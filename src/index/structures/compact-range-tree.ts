/**
 * Range tree in the plane whose cascading links are one bit a point a level, with rank by popcount.
 * Count O(log n), or O(log^2 n) once points have been removed. Report O((1 + k) log n). Space O(n) words.
 * Layout: the store is sorted by x; beside it are the sorted y values and a `BitTree`.
 */
import type { PointStore } from '../point-store.js';
import type { Search } from '../search.js';
import { SORT_SCRATCH, sortValues } from '../sort.js';
import type { Structure, StructureDefinition } from '../structure.js';
import type { ByteEstimate, IndexSize, Points } from '../types.js';
import { BitTree, type BitTreeState, rightOf, spanEnd } from './range/bit-tree.js';
import { sortedStore } from './range/layer.js';
import { findRanks, guideBytes, guided, type Ranks, type SortedColumn } from './range/rank-space.js';

interface CompactState {
  readonly x: SortedColumn;
  readonly y: SortedColumn;
  readonly tree: BitTreeState;
}

/** Read before any span is handed over, so a nested query cannot disturb it. */
const ranks: Ranks = { from: 0, to: 0, low: 0, high: 0 };

function columnBytes(length: number): number {
  return 8 * length + 2 * guideBytes(length);
}

class CompactRangeTree implements Structure {
  readonly divisible = true;

  constructor(
    readonly points: PointStore,
    private readonly x: SortedColumn,
    private readonly y: SortedColumn,
    private readonly tree: BitTree,
  ) {}

  get bytes(): number {
    return this.tree.bytes + columnBytes(this.points.length);
  }

  search(search: Search): void {
    if (!findRanks(this.x, this.y, search, ranks)) return;
    this.cover(search, this.tree.top, ranks.low, ranks.high, ranks.from, ranks.to);
  }

  /** The points in the box's y range that are left of its east side, less those left of its west side. */
  count(search: Search): number {
    if (!findRanks(this.x, this.y, search, ranks)) return 0;
    const { levels, top, removed } = this.tree;
    const west = ranks.from;
    const east = ranks.to - 1;
    let westLow = ranks.low;
    let westHigh = ranks.high;
    let eastLow = westLow;
    let eastHigh = westHigh;
    let count = 0;
    let visited = 0;

    // Both sides go down in one loop, choosing by masks, so that the lookups of a level wait for memory together.
    for (let shift = top; shift > 0; shift--, visited += 2) {
      const level = levels[shift];
      const half = 1 << (shift - 1);
      const westStart = west & (-2 * half);
      const eastStart = east & (-2 * half);
      const a = rightOf(level, westStart, westLow);
      const b = rightOf(level, westStart, westHigh);
      const c = rightOf(level, eastStart, eastLow);
      const d = rightOf(level, eastStart, eastHigh);
      const westRight = 0 - ((west >>> (shift - 1)) & 1);
      const eastRight = 0 - ((east >>> (shift - 1)) & 1);
      westLow -= a;
      westHigh -= b;
      eastLow -= c;
      eastHigh -= d;
      // The positions are now those in the left child, which counts whole where a side turns right.
      if (removed === undefined) count += ((eastHigh - eastLow) & eastRight) - ((westHigh - westLow) & westRight);
      else {
        if (eastRight) count += removed[shift - 1].count(eastLow, eastHigh);
        if (westRight) count -= removed[shift - 1].count(westLow, westHigh);
      }
      westLow += (westStart + half + a - westLow) & westRight;
      westHigh += (westStart + half + b - westHigh) & westRight;
      eastLow += (eastStart + half + c - eastLow) & eastRight;
      eastHigh += (eastStart + half + d - eastHigh) & eastRight;
    }
    search.meter.nodesVisited += visited;
    return count + (removed === undefined || this.points.isLive(east) ? eastHigh - eastLow : 0);
  }

  /** Finds the slot's place in the root by bisection; among equal y, the tree has to be asked for their slots. */
  remove(slot: number): void {
    const { tree } = this;
    const { values } = this.y;
    const y = this.points.coordinates[1][slot];
    let low = 0;
    for (let high = values.length - 1; low < high; ) {
      const middle = (low + high) >>> 1;
      const tied = values[middle] === y && values[middle + 1] === y;
      if (values[middle] < y || (tied && tree.slotAt(tree.top, middle) < slot)) low = middle + 1;
      else high = middle;
    }
    tree.remove(low);
  }

  pack(): CompactState {
    return { x: this.x, y: this.y, tree: this.tree.pack() };
  }

  /** Covers the x ranks [from, to) within the node that has the box's y range at positions [low, high). */
  private cover(search: Search, shift: number, low: number, high: number, from: number, to: number): void {
    const start = (low >>> shift) << shift;
    const end = Math.min(start + (1 << shift), this.points.length);
    if (low === high || start >= to || end <= from || search.done) return;
    search.meter.nodesVisited++;
    if (start >= from && end <= to) {
      search.inside(this.tree, low, spanEnd(shift, high - low));
      return;
    }
    const rightLow = rightOf(this.tree.levels[shift], start, low);
    const rightHigh = rightOf(this.tree.levels[shift], start, high);
    const middle = start + (1 << (shift - 1));
    this.cover(search, shift - 1, low - rightLow, high - rightHigh, from, to);
    this.cover(search, shift - 1, middle + rightLow, middle + rightHigh, from, to);
  }
}

export const compactRangeTree: StructureDefinition = {
  name: 'compact-range-tree',
  description: 'A range tree in two dimensions, kept as one bit a point a level. Fast counts in little memory.',
  minDimensions: 2,
  maxDimensions: 2,
  dynamic: false,
  multiOrder: true,
  countsOnly: true,
  options: {},
  complexity: {
    build: 'O(n log n)',
    space: 'O(n)',
    report: 'O((1 + k) log n)',
    count: 'O(log n)',
    aggregate: 'O((1 + k) log n)',
  },

  estimate(size: IndexSize): ByteEstimate {
    const kept = BitTree.estimate(size) + columnBytes(size.points);
    return { kept, peak: kept + size.points * SORT_SCRATCH };
  },

  build(points: Points): Structure {
    const store = sortedStore(points);
    const [xs, ys] = store.coordinates;
    const byY = sortValues(ys);
    return new CompactRangeTree(store, guided(xs), guided(byY.values), BitTree.build(store, byY.positions));
  },

  unpack(points: PointStore, state: unknown): Structure {
    const { x, y, tree } = state as CompactState;
    return new CompactRangeTree(points, x, y, new BitTree(points, tree));
  },
};
