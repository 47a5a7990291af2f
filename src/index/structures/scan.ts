/** No index at all: every query tests every point. A batch of counts shares one pass over the columns. */
import { type BlockOptions, BlockOrder, type BlockOrderState } from '../block-order.js';
import { CHUNK } from '../order.js';
import { PointStore } from '../point-store.js';
import { CountSink } from '../queries/totals.js';
import type { Search } from '../search.js';
import type { Structure, StructureDefinition } from '../structure.js';
import type { ByteEstimate, IndexSize, Points, Region } from '../types.js';

const BLOCKS: BlockOptions = { blockSize: CHUNK, summaries: false, cells: false };

class Scan implements Structure {
  constructor(
    readonly points: PointStore,
    private readonly order: BlockOrder,
  ) {}

  get bytes(): number {
    return this.order.bytes;
  }

  search(search: Search): void {
    search.crossing(this.order, 0, this.order.length);
  }

  /** Each block is put to every region while it is in the processor's cache. */
  countEach(search: Search, regions: readonly Region[]): Float64Array {
    const { order } = this;
    const sinks = regions.map(() => new CountSink(search, Infinity));
    for (let block = 0; block < order.blocks; block++) {
      for (let i = 0; i < regions.length; i++) {
        search.sink = sinks[i];
        if (search.aim(regions[i])) search.crossing(order, order.startOf(block), order.startOf(block + 1));
      }
    }
    return Float64Array.from(sinks, (sink) => sink.count);
  }

  remove(slot: number): void {
    this.order.remove(slot);
  }

  pack(): BlockOrderState {
    return this.order.pack();
  }
}

export const scan: StructureDefinition = {
  name: 'scan',
  description: 'Tests every point. Nothing to build, and a batch of counts shares one pass.',
  minDimensions: 1,
  maxDimensions: Infinity,
  dynamic: false,
  options: {},
  complexity: { build: 'O(n)', space: 'O(n)', report: 'O(n)', count: 'O(n)', aggregate: 'O(n)' },

  estimate(size: IndexSize): ByteEstimate {
    const kept = BlockOrder.estimate(size, BLOCKS);
    return { kept, peak: kept };
  },

  build(points: Points): Structure {
    const store = PointStore.from(points);
    return new Scan(store, BlockOrder.build(store, undefined, BLOCKS));
  },

  unpack(points: PointStore, state: unknown): Structure {
    return new Scan(points, new BlockOrder(points, state as BlockOrderState));
  },
};
