/**
 * Static kd-tree with median splits. Report O(n^(1-1/d) + k); count and aggregate drop the k. Space O(n).
 * Layout: the store is in kd order, so the tree is the node tree of one `BlockOrder` and its leaves are the blocks.
 * Each node has the tight cell of its points.
 */
import { type BlockOptions, BlockOrder, type BlockOrderState, blockCount } from '../block-order.js';
import { PointStore } from '../point-store.js';
import type { Search } from '../search.js';
import { CHUNK, type Structure, type StructureDefinition } from '../structure.js';
import type { ByteEstimate, IndexSize, Points, StructureOptions } from '../types.js';
import { arrangeKd, layoutScratch, SPLIT_OPTION, type SplitRule } from './kd-layout.js';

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

  remove(slot: number): void {
    this.order.remove(slot);
  }

  pack(): BlockOrderState {
    return this.order.pack();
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
