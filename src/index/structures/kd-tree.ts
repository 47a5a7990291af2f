/**
 * Static kd-tree with median splits. Report O(n^(1-1/d) + k); count and aggregate drop the k. Space O(n).
 * Layout: the store is in kd order, so the tree is the node tree of one `BlockOrder` and its leaves are the blocks.
 * Each node has the tight cell of its points, by which shapes and best-first queries prune.
 */
import { type BlockOptions, BlockOrder, type BlockOrderState, blockCount } from '../block-order.js';
import { PointStore } from '../point-store.js';
import type { RowList } from '../row-list.js';
import { dimensionBit, type Search } from '../search.js';
import { keepLive, keepPassing, pickRange } from '../sieve.js';
import { countStretch, isSimple, reportStretch } from '../stretch.js';
import { CHUNK, type Structure, type StructureDefinition } from '../structure.js';
import type { Tally } from '../tally.js';
import type { ByteEstimate, IndexSize, Points, StructureOptions } from '../types.js';
import { arrangeKd, layoutScratch, SPLIT_OPTION, type SplitRule } from './kd-layout.js';
import { type KdShape, Outline } from './kd-outline.js';

/** No caller's code runs while an outline is in use, so all trees share one. */
const outline = new Outline();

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
    const { entries, length } = outline.trace(this, search);
    let count = 0;
    for (let i = 0; i < length; i += 2) {
      const node = entries[i];
      const pending = entries[i + 1];
      const start = this.startOf(node);
      const end = this.endOf(node);
      const removed = this.order.removedUnder(node);
      if (pending === 0) count += end - start - removed;
      else if (removed === 0 && isSimple(pending)) count += countStretch(search, start, end, pending);
      else count += this.pick(search, node, pending);
    }
    return count;
  }

  report(search: Search, into: RowList): void {
    const { order, points } = this;
    const { entries, length } = outline.trace(this, search);
    for (let i = 0; i < length; i += 2) {
      const node = entries[i];
      const pending = entries[i + 1];
      const start = this.startOf(node);
      let end = this.endOf(node);
      if (pending === 0) {
        // Neighbours that are inside too join this copy.
        for (; i + 2 < length && entries[i + 3] === 0 && this.startOf(entries[i + 2]) === end; i += 2)
          end = this.endOf(entries[i + 2]);
        into.length = order.collect(start, end, into.reserve(order.count(start, end)), into.length, points.rows);
      } else if (
        order.removedUnder(node) > 0 ||
        !isSimple(pending) ||
        !reportStretch(search, start, end, pending, into)
      ) {
        into.addSlots(points, search.matches, this.pick(search, node, pending));
      }
    }
  }

  aggregate(search: Search, measure: number, into: Tally): void {
    const { entries, length } = outline.trace(this, search);
    for (let i = 0; i < length; i += 2) {
      if (entries[i + 1] === 0) this.order.addNode(entries[i], measure, into);
      else into.addSlots(this.points, measure, search.matches, this.pick(search, entries[i], entries[i + 1]));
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

export const kdTree: StructureDefinition = {
  name: 'kd-tree',
  description: 'Splits the points at a median, one dimension at a time. Small, quick to build and good at everything.',
  minDimensions: 1,
  maxDimensions: Infinity,
  dynamic: false,
  options: {
    split: SPLIT_OPTION,
    leafSize: { type: 'integer', default: 48, min: 1, max: CHUNK, description: 'The most points in a leaf.' },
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
    const blocks = blockCount(points.coordinates[0].length, blockOptions(options).blockSize);
    const { order, coordinates, axes, splits } = arrangeKd(
      points.coordinates.map((values) => values.slice()),
      blocks,
      options.split as SplitRule,
      0,
    );
    const store = PointStore.from(points, order, coordinates);
    return new KdTree(store, { order: BlockOrder.build(store, undefined, blockOptions(options)).pack(), axes, splits });
  },

  unpack(points: PointStore, state: unknown): Structure {
    return new KdTree(points, state as KdState);
  },
};
