/**
 * Static kd-tree with median splits. Report O(n^(1-1/d) + k); count and aggregate drop the k. Space O(n).
 * Layout: the store is in kd order, so the tree is the node tree of one `BlockOrder` and its leaves are the blocks.
 * Each node has the tight cell of its points.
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
import { Outline } from './kd-outline.js';

const outline = new Outline();

class KdTree implements Structure {
  constructor(
    readonly points: PointStore,
    private readonly order: BlockOrder,
  ) {}

  get bytes(): number {
    return this.order.bytes;
  }

  search(search: Search): void {
    search.descend(this.order, 0, this.order.length);
  }

  count(search: Search): number {
    const { removedCounts } = this.order;
    const { inside, insideCount, cut, cutCount } = this.trace(search);
    let count = 0;
    for (let i = 0; i < insideCount; i++) {
      count += this.endOf(inside[i]) - this.startOf(inside[i]) - (removedCounts?.[inside[i]] ?? 0);
    }
    for (let i = 0; i < cutCount; i++) {
      const leaf = cut[i];
      const pending = this.cutsOf(search, leaf);
      if (this.isStretch(leaf, pending)) count += countStretch(search, this.startOf(leaf), this.endOf(leaf), pending);
      else count += this.pick(search, leaf, pending);
    }
    return count;
  }

  report(search: Search, into: RowList): void {
    const { order } = this;
    const rows = this.points.rows as Uint32Array;
    const { inside, insideCount, cut, cutCount } = this.trace(search);
    for (let i = 0; i < insideCount; i++) {
      const start = this.startOf(inside[i]);
      const end = this.endOf(inside[i]);
      into.length = order.collect(start, end, into.reserve(order.count(start, end)), into.length, rows);
    }
    for (let i = 0; i < cutCount; i++) {
      const leaf = cut[i];
      const pending = this.cutsOf(search, leaf);
      if (this.isStretch(leaf, pending) && reportStretch(search, this.startOf(leaf), this.endOf(leaf), pending, into))
        continue;
      into.addSlots(this.points, search.matches, this.pick(search, leaf, pending));
    }
  }

  aggregate(search: Search, measure: number, into: Tally): void {
    const { inside, insideCount, cut, cutCount } = this.trace(search);
    for (let i = 0; i < insideCount; i++) this.order.addNode(inside[i], measure, into);
    for (let i = 0; i < cutCount; i++) {
      into.addSlots(this.points, measure, search.matches, this.pick(search, cut[i], this.cutsOf(search, cut[i])));
    }
  }

  remove(slot: number): void {
    this.order.remove(slot);
  }

  pack(): BlockOrderState {
    return this.order.pack();
  }

  private trace(search: Search): Outline {
    const { cells, blocks } = this.order;
    outline.trace(cells as Float64Array, blocks, search);
    return outline;
  }

  private startOf(node: number): number {
    const { order } = this;
    return order.startOf((node << (Math.clz32(node) - Math.clz32(order.blocks))) - order.blocks);
  }

  private endOf(node: number): number {
    const { order } = this;
    return order.startOf(((node + 1) << (Math.clz32(node) - Math.clz32(order.blocks))) - order.blocks);
  }

  /** The pending bits of the dimensions in which the box cuts a leaf. */
  private cutsOf({ min, max }: Search, leaf: number): number {
    const cells = this.order.cells as Float64Array;
    let pending = 0;
    for (let i = 0, at = 2 * leaf * min.length; i < min.length; i++, at += 2) {
      pending |= (+(cells[at] < min[i]) | +(cells[at + 1] > max[i])) * dimensionBit(i);
    }
    return pending;
  }

  private isStretch(leaf: number, pending: number): boolean {
    return isSimple(pending) && !this.order.removedCounts?.[leaf];
  }

  /** Leaves a leaf's matching slots in `search.matches`, and returns how many there are. */
  private pick(search: Search, leaf: number, pending: number): number {
    const { removedBits, removedCounts } = this.order;
    const { matches } = search;
    const start = this.startOf(leaf);
    const end = this.endOf(leaf);
    const first = 31 - Math.clz32(pending & -pending);
    search.charge(end - start);
    let length = pickRange(search, first, start, end, matches);
    for (let i = first + 1; i < search.min.length && length > 0; i++) {
      if (pending & dimensionBit(i)) length = keepPassing(search, i, matches, length);
    }
    return removedBits && removedCounts?.[leaf] ? keepLive(removedBits, matches, length) : length;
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
    const kept = BlockOrder.estimate(size, blockOptions(options));
    return { kept, peak: kept + layoutScratch(size, blockOptions(options).blockSize) };
  },

  build(points: Points, options: StructureOptions): Structure {
    const blocks = blockCount(points.coordinates[0].length, blockOptions(options).blockSize);
    const { order, coordinates } = arrangeKd(
      points.coordinates.map((values) => values.slice()),
      blocks,
      options.split as SplitRule,
      0,
    );
    const store = PointStore.from(points, order, coordinates);
    return new KdTree(store, BlockOrder.build(store, undefined, blockOptions(options)));
  },

  unpack(points: PointStore, state: unknown): Structure {
    return new KdTree(points, new BlockOrder(points, state as BlockOrderState));
  },
};
