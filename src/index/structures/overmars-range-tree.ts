/**
 * Overmars's range tree for points on a U by U grid. Predecessor searches turn the box into ranks, the split node
 * follows from the ranks' bits, and each of its two children answers a three-sided query in O(1 + k).
 * Report O(log log U + k). A dimension that is not on a grid finds its ranks by binary search, in O(log n).
 * Other queries take the canonical subsets, with a predecessor search in each: O(log n log log n). Space O(n log n).
 * Layout: a range tree's `Layer`s. Each level below the root has a trie on (node, y rank), and a sparse table.
 */
import { invert } from '../arrays.js';
import { extentOf } from '../extent.js';
import type { PointStore } from '../point-store.js';
import { ReportSink } from '../queries/totals.js';
import type { RowList } from '../row-list.js';
import { dimensionBit, type Search } from '../search.js';
import type { Structure, StructureDefinition } from '../structure.js';
import type { ByteEstimate, IndexSize, Points } from '../types.js';
import { childShifts, Layer, type LayerPlan, type LayerState, LayerTree, sortedStore } from './range/layer.js';
import type { Ranks } from './range/rank-space.js';
import { LEAF_SHIFT, shiftFor, sliceEnd } from './range/slices.js';
import {
  buildSparseTable,
  EAST,
  type Side,
  searchSparseTable,
  sparseTableLength,
  ThreeSidedQuery,
  WEST,
} from './range/three-sided.js';
import { BUCKET, bucketEnd, buildTrie, estimateTrie, trieBytes, type XFastTrie } from './range/x-fast-trie.js';
import { seek } from './seek.js';

const PLAN: LayerPlan = { stride: 1, cascaded: false };
/** Whole numbers up to this size are on the grid, so that keys and their prefixes are exact. */
const GRID_LIMIT = 2 ** 50;

/** A dimension whose finite values are whole. The key of `min` is 1; infinities take the keys at either end. */
interface GridAxis {
  readonly min: number;
  readonly max: number;
  readonly trie: XFastTrie;
}

interface Level {
  readonly trie: XFastTrie;
  readonly table: Int32Array;
}

interface OvermarsState {
  readonly root: LayerState;
  readonly axes: (GridAxis | undefined)[];
  /** From the root's children down. */
  readonly levels: Level[];
}

function gridKey(min: number, max: number, whole: number): number {
  return Math.min(Math.max(whole, min - 1), max + 1) - min + 1;
}

function gridAxis(values: Float64Array, slots: Uint32Array | undefined): GridAxis | undefined {
  const { finiteMin: min, finiteMax: max } = extentOf(values);
  const onGrid = min <= max && Math.max(-min, max) <= GRID_LIMIT && values.every((v) => Math.floor(v) === v);
  if (!onGrid) return undefined;
  const keyAt = (position: number): number => gridKey(min, max, values[slots?.[position] ?? position]);
  return { min, max, trie: buildTrie(values.length, max - min + 3, keyAt) };
}

/** Orders a level's points by node and then by y rank, which runs from 0 to `length`. */
function levelKey(length: number, shift: number, position: number, rank: number): number {
  return (position >>> shift) * (length + 1) + rank;
}

function levelUniverse(length: number, shift: number): number {
  return Math.ceil(length / 2 ** shift) * (length + 1);
}

class OvermarsRangeTree extends LayerTree {
  constructor(
    root: Layer,
    private readonly axes: (GridAxis | undefined)[],
    private readonly levels: Level[],
  ) {
    super(root);
  }

  override get bytes(): number {
    const levels = this.levels.reduce((bytes, { trie, table }) => bytes + trieBytes(trie) + table.byteLength, 0);
    return super.bytes + levels + trieBytes(this.axes[0]?.trie) + trieBytes(this.axes[1]?.trie);
  }

  override search(search: Search): void {
    const ranks = this.ranksOf(search);
    if (ranks === undefined) return;
    const shift = splitShift(ranks);
    this.cover(search, ranks, shift, (ranks.from >>> shift) << shift);
  }

  report(search: Search, into: RowList): void {
    const ranks = this.ranksOf(search);
    if (ranks === undefined) return;
    const { from, to } = ranks;
    const shift = splitShift(ranks) - 1;
    if (shift < LEAF_SHIFT) {
      search.sink = new ReportSink(search, into);
      search.crossing(this.root.order, from, to, dimensionBit(1));
      return;
    }
    const reportChild = (side: Side, last: number): void => {
      const start = (last >>> shift) << shift;
      const low = this.positionOf(search, shift, start, ranks.low, search.min[1], 0);
      const high = this.positionOf(search, shift, start, ranks.high, search.max[1], this.points.length);
      const slots = this.layerAt(shift).order.slots as Uint32Array;
      searchSparseTable(this.levelAt(shift).table, new ThreeSidedQuery(search, into, slots, low, high, side, last));
    };
    reportChild(EAST, from);
    reportChild(WEST, to - 1);
  }

  override pack(): OvermarsState {
    return { root: this.root.pack(), axes: this.axes, levels: this.levels };
  }

  private layerAt(shift: number): Layer {
    return this.root.children[this.root.shift - shift];
  }

  private levelAt(shift: number): Level {
    return this.levels[this.root.shift - shift - 1];
  }

  /** Undefined if no point is in the box. */
  private ranksOf(search: Search): Ranks | undefined {
    const from = this.rankOf(search, 0, false);
    const to = this.rankOf(search, 0, true);
    if (from === to) return undefined;
    const low = this.rankOf(search, 1, false);
    const high = this.rankOf(search, 1, true);
    return low === high ? undefined : { from, to, low, high };
  }

  /** The points below the box's lower bound in a dimension, or those up to its upper one. */
  private rankOf(search: Search, dimension: number, upper: boolean): number {
    const { coordinates, length } = this.points;
    const axis = this.axes[dimension];
    const slots = dimension === 0 ? undefined : this.root.children[0].order.slots;
    const value = upper ? search.max[dimension] : search.min[dimension];
    if (value === (upper ? Infinity : -Infinity)) return upper ? length : 0;
    let start = 0;
    let end = length;
    if (axis !== undefined) {
      const { min, max, trie } = axis;
      const next = upper ? Math.floor(value) + 1 : Math.ceil(value);
      end = bucketEnd(trie, gridKey(min, max, Math.max(next, min)), search.meter);
      start = Math.max(end - BUCKET + 1, 0);
    }
    return seek(coordinates[dimension], slots, start, Math.min(end, length), value, upper ? length : 0, search.meter);
  }

  /** Where a y rank falls in the node that starts at `start`. The last two name the same place, as for `seek`. */
  private positionOf(search: Search, shift: number, start: number, rank: number, y: number, slot: number): number {
    if (shift === this.root.shift) return rank;
    const { coordinates, length } = this.points;
    const { order } = this.layerAt(shift);
    const end = bucketEnd(this.levelAt(shift).trie, levelKey(length, shift, start, rank), search.meter);
    const first = Math.max(end - BUCKET + 1, start);
    return seek(
      coordinates[1],
      order.slots,
      first,
      Math.min(end, sliceEnd(order, start, shift)),
      y,
      slot,
      search.meter,
    );
  }

  /** Hands over the canonical subsets under a node, and the part leaves. */
  private cover(search: Search, ranks: Ranks, shift: number, start: number): void {
    const { from, to } = ranks;
    const end = sliceEnd(this.root.order, start, shift);
    if (start >= to || end <= from || search.done) return;
    search.meter.nodesVisited++;
    if (start >= from && end <= to) {
      const low = this.positionOf(search, shift, start, ranks.low, search.min[1], 0);
      const high = this.positionOf(search, shift, start, ranks.high, search.max[1], this.points.length);
      search.inside(this.layerAt(shift).order, low, high);
    } else if (shift === LEAF_SHIFT) {
      search.crossing(this.root.order, Math.max(start, from), Math.min(end, to), dimensionBit(1));
    } else {
      this.cover(search, ranks, shift - 1, start);
      this.cover(search, ranks, shift - 1, start + (1 << (shift - 1)));
    }
  }
}

/** The split node holds 2^shift points: the box's first and last x ranks agree in all higher bits. */
function splitShift({ from, to }: Ranks): number {
  return Math.max(32 - Math.clz32(from ^ (to - 1)), LEAF_SHIFT);
}

export const overmarsRangeTree: StructureDefinition = {
  name: 'overmars-range-tree',
  description: 'A range tree in two dimensions that finds whole-number coordinates by hashing, for reports.',
  minDimensions: 2,
  maxDimensions: 2,
  dynamic: false,
  multiOrder: true,
  options: {},
  complexity: {
    build: 'O(n log^2 n)',
    space: 'O(n log n)',
    report: 'O(log log U + k) on a U by U grid, else O(log n + k)',
    count: 'O(log n log log n)',
    aggregate: 'O(log^2 n)',
  },

  estimate(size: IndexSize): ByteEstimate {
    const { points } = size;
    let extra = 2 * estimateTrie(points, 4 * GRID_LIMIT);
    for (const shift of childShifts(shiftFor(points), 1).slice(1)) {
      extra += estimateTrie(points, Math.min(levelUniverse(points, shift), 4 * GRID_LIMIT));
      extra += 4 * sparseTableLength(points, shift);
    }
    const { kept, peak } = Layer.estimate(size, PLAN);
    return { kept: kept + extra, peak: peak + extra };
  },

  build(points: Points): Structure {
    const store = sortedStore(points);
    const { coordinates, length } = store;
    const root = Layer.build(store, PLAN);
    const [top, ...lower] = root.children;
    // A tree of one leaf has no levels, and is searched as any range tree is.
    if (top === undefined) return new LayerTree(root);
    const yRanks = invert(top.order.slots as Uint32Array);
    const levels = lower.map(({ order, shift }): Level => {
      const slots = order.slots as Uint32Array;
      const keyAt = (position: number): number => levelKey(length, shift, position, yRanks[slots[position]]);
      return { trie: buildTrie(length, levelUniverse(length, shift), keyAt), table: buildSparseTable(slots, shift) };
    });
    const axes = [gridAxis(coordinates[0], undefined), gridAxis(coordinates[1], top.order.slots)];
    return new OvermarsRangeTree(root, axes, levels);
  },

  unpack(points: PointStore, state: unknown): Structure {
    if (shiftFor(points.length) <= LEAF_SHIFT) return new LayerTree(Layer.unpack(points, state as LayerState));
    const { root, axes, levels } = state as OvermarsState;
    return new OvermarsRangeTree(Layer.unpack(points, root), axes, levels);
  },
};
