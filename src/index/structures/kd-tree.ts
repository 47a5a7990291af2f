/**
 * Static kd-tree with median splits. Report O(n^(1-1/d) + k); count and aggregate drop the k. Space O(n).
 * Layout: the store is in kd order, so the tree is the node tree of one `BlockOrder` and its leaves are the blocks.
 * Each node has the tight cell of its points.
 */
import { type BlockOptions, BlockOrder, type BlockOrderState, blockCount } from '../block-order.js';
import { PointStore } from '../point-store.js';
import type { RowList } from '../row-list.js';
import type { Search } from '../search.js';
import { keepLive, keepPassing, pickRange } from '../sieve.js';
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
    const { order } = this;
    const { removedCounts } = order;
    const { inside, insideCount, cut, cutCount } = this.trace(search);
    let count = 0;
    for (let i = 0; i < insideCount; i++) {
      count += this.endOf(inside[i]) - this.startOf(inside[i]) - (removedCounts?.[inside[i]] ?? 0);
    }
    for (let i = 0; i < cutCount; i++) count += this.pick(search, cut[i], search.matches, 0);
    return count;
  }

  report(search: Search, into: RowList): void {
    const { order } = this;
    const { matches } = search;
    const rows = this.points.rows as Uint32Array;
    const { inside, insideCount, cut, cutCount } = this.trace(search);
    for (let i = 0; i < insideCount; i++) {
      const start = this.startOf(inside[i]);
      const end = this.endOf(inside[i]);
      into.length = order.collect(start, end, into.reserve(order.count(start, end)), into.length, rows);
    }
    for (let i = 0; i < cutCount; i++) {
      const length = this.pick(search, cut[i], matches, 0);
      const out = into.reserve(length);
      for (let j = 0, at = into.length; j < length; j++) out[at++] = rows[matches[j]];
      into.length += length;
    }
  }

  aggregate(search: Search, measure: number, into: Tally): void {
    const { matches } = search;
    const { inside, insideCount, cut, cutCount } = this.trace(search);
    for (let i = 0; i < insideCount; i++) this.order.addNode(inside[i], measure, into);
    for (let i = 0; i < cutCount; i++)
      into.addSlots(this.points, measure, matches, this.pick(search, cut[i], matches, 0));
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

  /** Tests a leaf in the dimensions in which the box cuts it. */
  private pick(search: Search, leaf: number, out: Uint32Array, at: number): number {
    const { order } = this;
    const { min, max } = search;
    const cells = order.cells as Float64Array;
    const start = order.startOf(leaf - order.blocks);
    const end = order.startOf(leaf - order.blocks + 1);
    search.charge(end - start);
    let next = -1;
    for (let i = 0, cell = 2 * leaf * min.length; i < min.length; i++, cell += 2) {
      if (cells[cell] >= min[i] && cells[cell + 1] <= max[i]) continue;
      next = next < 0 ? pickRange(search, i, start, end, out, at) : keepPassing(search, i, out, at, next);
    }
    return order.removedBits === undefined ? next : keepLive(order.removedBits, out, at, next);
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
    const { order, coordinates } = arrangeKd(points.coordinates, blocks, options.split as SplitRule, 0);
    const store = PointStore.from(points, order, coordinates);
    return new KdTree(store, BlockOrder.build(store, undefined, blockOptions(options)));
  },

  unpack(points: PointStore, state: unknown): Structure {
    return new KdTree(points, new BlockOrder(points, state as BlockOrderState));
  },
};
