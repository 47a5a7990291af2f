/**
 * Static kd-tree with median splits. Report O(n^(1-1/d) + k); count and aggregate drop the k. Space O(n).
 * Layout: the store is in kd order, so the tree is the node tree of one `BlockOrder` and its leaves are the blocks.
 * Each node has the tight cell of its points, by which shapes and best-first queries prune.
 */
import { type BlockOptions, BlockOrder, type BlockOrderState, blockCount } from '../block-order.js';
import { CHUNK } from '../order.js';
import { PointStore } from '../point-store.js';
import { prefetchRuns } from '../prefetch.js';
import type { AggregateSink } from '../queries/totals.js';
import type { RowList } from '../row-list.js';
import { dimensionBit, EVERY_DIMENSION, type Search } from '../search.js';
import { keepLive, keepPassing, pickRange } from '../sieve.js';
import { countSide, countStretch, isSimple, reportStretch } from '../stretch.js';
import type { Structure, StructureDefinition } from '../structure.js';
import type { ByteEstimate, IndexSize, Points, StructureOptions } from '../types.js';
import { arrangeKd, type KdLayout, type KdPlan, layoutScratch, SPLIT_OPTION, type SplitRule } from './kd-layout.js';
import { CUT_WIDTH, type KdShape, Outline } from './kd-outline.js';

/** No caller's code runs while an outline is in use, so all trees share one. */
const outline = new Outline();

/** Cut leaves that are fetched together: few enough to stay in the nearer caches. Fewer than `FEW` are not worth it. */
const BATCH = 128;
const FEW = 4;
const leafStarts = new Int32Array(BATCH);

interface KdState {
  readonly order: BlockOrderState;
  readonly axes: Uint32Array;
  readonly splits: Float64Array;
}

class KdTree implements Structure, KdShape {
  readonly blocks: number;
  readonly cells: Float64Array;
  readonly axes: Uint32Array;
  readonly splits: Float64Array;
  private readonly order: BlockOrder;

  constructor(
    readonly points: PointStore,
    state: KdState,
  ) {
    this.blocks = state.order.blocks;
    this.cells = state.order.cells as Float64Array;
    this.axes = state.axes;
    this.splits = state.splits;
    this.order = new BlockOrder(points, state.order);
  }

  get bytes(): number {
    return this.order.bytes + this.axes.byteLength + this.splits.byteLength;
  }

  search(search: Search): void {
    search.descend(this.order, 0, this.order.length);
  }

  count(search: Search): number {
    const { order, blocks } = this;
    const { inside, insideLength, cut, cutLength } = outline.trace(this, search);
    let count = 0;
    for (let i = 0; i < insideLength; i++) {
      count += this.endOf(inside[i]) - this.startOf(inside[i]) - order.removedUnder(inside[i]);
    }
    for (let i = 0, fetched = 0; i < cutLength; i += CUT_WIDTH) {
      if (i === fetched) fetched = this.prefetch(i, undefined);
      const leaf = cut[i];
      const lows = cut[i + 1];
      const highs = cut[i + 2];
      const pending = lows | highs;
      const start = order.startOf(leaf - blocks);
      const end = order.startOf(leaf - blocks + 1);
      if (search.defers(order, start, end)) continue;
      const oneSide = ((pending & (pending - 1)) | (lows & highs)) === 0;
      if (order.removedUnder(leaf) > 0 || !isSimple(pending)) count += this.pick(search, leaf, pending);
      else if (oneSide) count += countSide(search, start, end, pending, lows !== 0);
      else count += countStretch(search, start, end, pending);
    }
    return count;
  }

  report(search: Search, into: RowList): void {
    const { order, points, blocks } = this;
    const { inside, insideLength, cut, cutLength } = outline.trace(this, search);
    for (let i = 0; i < insideLength; i++) {
      const start = this.startOf(inside[i]);
      // Neighbours in the store join one copy.
      while (i + 1 < insideLength && this.startOf(inside[i + 1]) === this.endOf(inside[i])) i++;
      const end = this.endOf(inside[i]);
      into.length = order.collect(start, end, into.reserve(order.count(start, end)), into.length, points.rows);
    }
    for (let i = 0, fetched = 0; i < cutLength; i += CUT_WIDTH) {
      if (i === fetched) fetched = this.prefetch(i, undefined);
      const leaf = cut[i];
      const pending = cut[i + 1] | cut[i + 2];
      const start = order.startOf(leaf - blocks);
      const end = order.startOf(leaf - blocks + 1);
      if (search.defers(order, start, end)) continue;
      if (order.removedUnder(leaf) === 0 && isSimple(pending) && reportStretch(search, start, end, pending, into))
        continue;
      into.addSlots(points, search.matches, this.pick(search, leaf, pending));
    }
  }

  aggregate(search: Search, into: AggregateSink): void {
    const { order, points } = this;
    const { measures, tallies } = into;
    const { inside, insideLength, cut, cutLength } = outline.trace(this, search);
    for (let i = 0; i < insideLength; i++) {
      into.count += this.endOf(inside[i]) - this.startOf(inside[i]) - order.removedUnder(inside[i]);
      for (let m = 0; m < measures.length; m++) order.addNode(inside[i], measures[m], tallies[m]);
    }
    for (let i = 0, fetched = 0; i < cutLength; i += CUT_WIDTH) {
      if (i === fetched) fetched = this.prefetch(i, points.measures[measures[0]]);
      if (search.defers(order, this.startOf(cut[i]), this.endOf(cut[i]))) continue;
      into.slots(search.matches, this.pick(search, cut[i], cut[i + 1] | cut[i + 2]));
    }
  }

  remove(slot: number): void {
    this.order.remove(slot);
  }

  pack(): KdState {
    return { order: this.order.pack(), axes: this.axes, splits: this.splits };
  }

  private startOf(node: number): number {
    const { order } = this;
    return order.startOf((node << (Math.clz32(node) - Math.clz32(order.blocks))) - order.blocks);
  }

  private endOf(node: number): number {
    const { order } = this;
    return order.startOf(((node + 1) << (Math.clz32(node) - Math.clz32(order.blocks))) - order.blocks);
  }

  /** Fetches a batch of the outline's cut leaves: the coordinates to be tested, and a measure. Returns its end. */
  private prefetch(from: number, measure: Float64Array | undefined): number {
    const to = Math.min(from + BATCH * CUT_WIDTH, outline.cutLength);
    if (to - from < FEW * CUT_WIDTH) return to;
    const { coordinates } = this.points;
    for (let i = 0; i < coordinates.length; i++) this.prefetchColumn(coordinates[i], from, to, dimensionBit(i));
    if (measure !== undefined) this.prefetchColumn(measure, from, to, EVERY_DIMENSION);
    return to;
  }

  /** For those leaves that are cut in any of the given dimensions. */
  private prefetchColumn(values: Float64Array, from: number, to: number, dimensions: number): void {
    const { order, blocks } = this;
    const { cut } = outline;
    let count = 0;
    for (let i = from; i < to; i += CUT_WIDTH) {
      leafStarts[count] = order.startOf(cut[i] - blocks);
      count += +(((cut[i + 1] | cut[i + 2]) & dimensions) !== 0);
    }
    prefetchRuns(values, leafStarts, count, order.width | 0);
  }

  /** Leaves a leaf's matching slots in `search.matches`, and returns how many there are. */
  private pick(search: Search, leaf: number, pending: number): number {
    const { removedBits } = this.order;
    const { matches } = search;
    const start = this.startOf(leaf);
    const end = this.endOf(leaf);
    const first = 31 - Math.clz32(pending & -pending);
    search.charge(end - start);
    let length = pickRange(search, first, start, end, matches);
    for (let i = first + 1; i < search.min.length && length > 0; i++) {
      if (pending & dimensionBit(i)) length = keepPassing(search, i, matches, length);
    }
    return removedBits && this.order.removedUnder(leaf) > 0 ? keepLive(removedBits, matches, length) : length;
  }
}

/** All leaves are equally deep, so a leaf size of 1 still leaves some with two points. */
function blockOptions(options: StructureOptions): BlockOptions {
  return { blockSize: Math.max(2, options.leafSize as number), summaries: true, cells: true };
}

export function kdTreePlan(length: number, options: StructureOptions): KdPlan {
  return { blocks: blockCount(length, blockOptions(options).blockSize), rule: options.split as SplitRule };
}

/** Keeps the layout's arrays. Of the points it reads only the rows, and the measures that are none of their coordinates. */
export function kdTreeOver(layout: KdLayout, points: Points, options: StructureOptions): Structure {
  const { order, coordinates, axes, splits } = layout;
  const store = PointStore.from(points, order, coordinates);
  return new KdTree(store, { order: BlockOrder.build(store, undefined, blockOptions(options)).pack(), axes, splits });
}

export const kdTree: StructureDefinition = {
  name: 'kd-tree',
  description: 'Splits the points at a median, one dimension at a time. Small, quick to build and good at everything.',
  minDimensions: 1,
  maxDimensions: Infinity,
  dynamic: false,
  options: {
    split: SPLIT_OPTION,
    leafSize: {
      type: 'integer',
      default: 48,
      min: 1,
      max: CHUNK,
      description:
        'The most points in a leaf; 1 acts as 2. Larger is smaller and builds sooner, but tests more points.',
    },
  },
  complexity: {
    build: 'O(n log n)',
    space: 'O(n)',
    report: 'O(n^(1-1/d) + k)',
    count: 'O(n^(1-1/d))',
    aggregate: 'O(n^(1-1/d))',
  },

  estimate(size: IndexSize, options: StructureOptions): ByteEstimate {
    const { blockSize } = blockOptions(options);
    const kept = BlockOrder.estimate(size, blockOptions(options)) + 12 * blockCount(size.points, blockSize);
    return { kept, peak: kept + layoutScratch(size, blockSize) };
  },

  build(points: Points, options: StructureOptions): Structure {
    const { blocks, rule } = kdTreePlan(points.coordinates[0].length, options);
    const copies = points.coordinates.map((values) => values.slice());
    return kdTreeOver(arrangeKd(copies, blocks, rule, 0), points, options);
  },

  unpack(points: PointStore, state: unknown): Structure {
    return new KdTree(points, state as KdState);
  },
};
