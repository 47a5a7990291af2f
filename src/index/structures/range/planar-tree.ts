/**
 * The layered range tree in two dimensions: a single `Cascade` under a `findRanks`.
 * A count needs no spans. It follows the links along the box's two sides, one step for every 16-fold narrowing.
 */
import { bitAt } from '../../arrays.js';
import { BlockOrder, type BlockOrderState } from '../../block-order.js';
import type { PointStore } from '../../point-store.js';
import { prefetchPair } from '../../prefetch.js';
import type { Search } from '../../search.js';
import { sortValues } from '../../sort.js';
import type { Structure } from '../../structure.js';
import { Cascade, type CascadeState } from './cascade.js';
import type { LinkedLevel } from './linked-level.js';
import { before, entryOf, FAN, FAN_BITS } from './links.js';
import { bucketOf, findRanks, guideBytes, guided, type Ranks, type SortedColumn } from './rank-space.js';
import { removedBetween } from './removed-links.js';
import { LEAF_SHIFT, PLAIN, shiftFor } from './slices.js';

export interface PlanarState {
  readonly byX: BlockOrderState;
  readonly x: SortedColumn;
  readonly y: SortedColumn;
  readonly cascade: CascadeState;
}

/** Read before any span is handed over, so a nested query cannot disturb it. */
const ranks: Ranks = { from: 0, to: 0, low: 0, high: 0 };

export class PlanarTree implements Structure {
  readonly divisible = true;
  readonly points: PointStore;

  private constructor(
    private readonly byX: BlockOrder,
    private readonly x: SortedColumn,
    private readonly y: SortedColumn,
    private readonly cascade: Cascade,
  ) {
    this.points = byX.points;
  }

  /** Whether there are two dimensions, and more points than a leaf holds. */
  static suits(length: number, dimensions: number): boolean {
    return dimensions === 2 && length > 1 << LEAF_SHIFT;
  }

  /** The store must be sorted by x. */
  static build(points: PointStore): PlanarTree {
    const [xs, ys] = points.coordinates;
    const byX = BlockOrder.build(points, undefined, PLAIN);
    const byY = sortValues(ys);
    const cascade = Cascade.build(byX, shiftFor(points.length), byY.positions);
    return new PlanarTree(byX, guided(xs), guided(byY.values), cascade);
  }

  static unpack(points: PointStore, state: PlanarState): PlanarTree {
    const byX = new BlockOrder(points, state.byX);
    const cascade = new Cascade(byX, shiftFor(points.length), state.cascade);
    return new PlanarTree(byX, state.x, state.y, cascade);
  }

  /** The bytes of the sorted y values and the two guides. */
  static extraBytes(length: number): number {
    return 8 * length + 2 * guideBytes(length);
  }

  get bytes(): number {
    return this.byX.bytes + this.cascade.bytes + PlanarTree.extraBytes(this.byX.length);
  }

  search(search: Search): void {
    if (!findRanks(this.x, this.y, search, ranks)) return;
    this.cascade.cover(search, this.cascade.top, ranks.low, ranks.high, ranks.from, ranks.to);
  }

  /** The points in the box's y range that are left of its east side, less those left of its west side. */
  count(search: Search): number {
    if (!findRanks(this.x, this.y, search, ranks)) return 0;
    const { top } = this.cascade;
    const west = ranks.from;
    const east = ranks.to - 1;
    let { shift } = top;
    let westLow = ranks.low;
    let westHigh = ranks.high;
    let eastLow = westLow;
    let eastHigh = westHigh;
    let count = 0;
    let visited = 0;
    // The leaves are known already, and can arrive while the links are followed.
    prefetchPair(this.points.coordinates[1], west, east);

    // The two sides go down in one loop, so that the four lookups of a level wait for memory together.
    for (let level: LinkedLevel | undefined = top; level !== undefined; level = level.below, visited += 2) {
      const { links, removed } = level;
      const westBase = childBase(west, shift);
      const eastBase = childBase(east, shift);
      shift -= FAN_BITS;
      const westChild = (west >>> shift) & (FAN - 1);
      const eastChild = (east >>> shift) & (FAN - 1);
      if (removed !== undefined) {
        count += removedBetween(removed, links, westLow, westHigh, westChild);
        count -= removedBetween(removed, links, eastLow, eastHigh, eastChild);
      }
      const a = entryOf(westLow, westChild);
      const b = entryOf(westHigh, westChild);
      const c = entryOf(eastLow, eastChild);
      const d = entryOf(eastHigh, eastChild);
      const beforeA = before(links, a, westLow);
      const beforeB = before(links, b, westHigh);
      const beforeC = before(links, c, eastLow);
      const beforeD = before(links, d, eastHigh);
      count += beforeD - beforeC - (beforeB - beforeA);
      westLow = westBase + before(links, a + 2, westLow) - beforeA;
      westHigh = westBase + before(links, b + 2, westHigh) - beforeB;
      eastLow = eastBase + before(links, c + 2, eastLow) - beforeC;
      eastHigh = eastBase + before(links, d + 2, eastHigh) - beforeD;
    }
    search.meter.nodesVisited += visited;
    count += this.countInLeaf(search, (east >>> shift) << shift, east + 1);
    return count - this.countInLeaf(search, (west >>> shift) << shift, west);
  }

  remove(slot: number): void {
    const bucket = bucketOf(this.y, this.points.coordinates[1][slot]);
    this.byX.remove(slot);
    this.cascade.remove(slot, slot, this.y.guide[bucket], this.y.guide[bucket + 1]);
  }

  pack(): PlanarState {
    return { byX: this.byX.pack(), x: this.x, y: this.y, cascade: this.cascade.pack() };
  }

  /** The live slots in [start, end) whose y is in the box. */
  private countInLeaf(search: Search, start: number, end: number): number {
    const ys = this.points.coordinates[1];
    const { removedBits } = this.byX;
    const south = search.min[1];
    const north = search.max[1];
    let count = 0;
    for (let slot = start; slot < end; slot++) {
      const live = removedBits === undefined ? 1 : 1 - bitAt(removedBits, slot);
      count += +(ys[slot] >= south) & +(ys[slot] <= north) & live;
    }
    search.charge(end - start);
    return count;
  }
}

/** The start of the child that holds an x rank, less the points that earlier nodes of the level gave that child. */
function childBase(rank: number, shift: number): number {
  const childShift = shift - FAN_BITS;
  return ((rank >>> childShift) << childShift) - ((rank >>> shift) << childShift);
}
