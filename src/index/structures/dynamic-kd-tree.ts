/**
 * A kd-tree that changes in place. An insert follows the splits to a leaf; the highest node on its way that has grown
 * lopsided, or else a leaf that overflows, is rebuilt around medians. A subtree that removals leave nearly empty
 * becomes one leaf. Writes take O(log^2 n) amortised; queries are near the static tree's. Space O(n).
 */
import { gather, identity, resized } from '../arrays.js';
import { blockCount } from '../block-order.js';
import { joinCells, storeRange } from '../cells.js';
import { CHUNK } from '../order.js';
import { HEADROOM, PointStore } from '../point-store.js';
import type { Search } from '../search.js';
import type { Balance, Structure, StructureDefinition } from '../structure.js';
import type { ByteEstimate, IndexSize, Points, StructureOptions } from '../types.js';
import { KdNodes, type KdNodesState, ROOT } from './dynamic-kd-nodes.js';
import { arrangeKd, type KdLayout, layoutScratch, SPLIT_OPTION, type SplitRule } from './kd-layout.js';

/** A node is lopsided when one child holds more than this share of its points. */
const BALANCE = 0.75;
const NONE = -1;
/** The points whose rebuild the node arrays should always have room for. */
const MARGIN = 8192;

interface DynamicKdState {
  readonly nodes: KdNodesState;
  readonly leaves: Uint32Array;
}

class DynamicKdTree implements Structure {
  /** The points that rebuilds have moved so far: what writes cost beyond their descents. */
  pointsRebuilt = 0;

  /** `leaves` is the leaf that holds each slot. */
  constructor(
    readonly points: PointStore,
    private readonly nodes: KdNodes,
    private leaves: Uint32Array,
    private readonly rule: SplitRule,
  ) {}

  get bytes(): number {
    return this.nodes.bytes + this.leaves.byteLength;
  }

  get cramped(): boolean {
    return !this.nodes.hasRoom(MARGIN / this.nodes.state.leafSize);
  }

  search(search: Search): void {
    search.descend(this.nodes, ROOT, ROOT + 1);
  }

  insert(slot: number, balance: Balance): void {
    const { nodes, points } = this;
    const { links, counts, axes, splits, buckets, leafSize } = nodes.state;
    if (slot >= this.leaves.length) this.leaves = resized(this.leaves, points.capacity);
    let node = ROOT;
    for (let link = links[node]; link >= 0; link = links[node]) {
      const value = points.coordinates[axes[node]][slot];
      const child = link + +(value === splits[node] ? counts[link + 1] < counts[link] : value > splits[node]);
      const count = counts[node] + 1;
      if (count > 2 * leafSize && Math.max(counts[child] + 1, counts[child ^ 1]) > BALANCE * count) {
        if (count <= balance.rebuildLimit) break;
        balance.lopsided = true;
      }
      this.admit(node, slot);
      node = child;
    }
    if (links[node] >= 0 || counts[node] === leafSize) this.rebuild(node, slot);
    else {
      buckets[~links[node] * leafSize + counts[node]] = slot;
      this.leaves[slot] = node;
      this.admit(node, slot);
    }
  }

  remove(slot: number): void {
    const { nodes } = this;
    const { links, parents, counts, buckets, leafSize } = nodes.state;
    const leaf = this.leaves[slot];
    const first = ~links[leaf] * leafSize;
    buckets[buckets.indexOf(slot, first)] = buckets[first + counts[leaf] - 1];
    let sparse = NONE;
    for (let node = leaf; ; node = parents[node]) {
      nodes.touch(node, counts[node] - 1);
      if (node !== leaf && 2 * counts[node] <= leafSize) sparse = node;
      if (node === ROOT) break;
    }
    if (sparse !== NONE) this.rebuild(sparse, NONE);
    this.points.release(slot);
  }

  pack(): DynamicKdState {
    return { nodes: this.nodes.state, leaves: this.leaves };
  }

  /** Grows a subtree at `node` over `slots`, which are in the order of `layout`. */
  plant(node: number, slots: Uint32Array, layout: KdLayout): void {
    const { nodes } = this;
    const { state } = nodes;
    const blocks = layout.axes.length;
    const startOf = (block: number): number => (block * (slots.length / blocks)) >>> 0;
    const grow = (at: number, source: number, first: number, last: number): void => {
      nodes.touch(at, startOf(last) - startOf(first));
      if (source >= blocks) {
        this.fillLeaf(at, slots, layout.coordinates, startOf(first), startOf(last));
        return;
      }
      const child = nodes.makeInner(at);
      state.axes[at] = layout.axes[source];
      state.splits[at] = layout.splits[source];
      grow(child, 2 * source, first, (first + last) / 2);
      grow(child + 1, 2 * source + 1, (first + last) / 2, last);
      joinCells(state.cells, layout.coordinates.length, at, child);
    };
    grow(node, 1, 0, blocks);
  }

  /** Counts a new point into a node, and stretches the node's cell over it. */
  private admit(node: number, slot: number): void {
    const { coordinates } = this.points;
    const { cells, counts } = this.nodes.state;
    const alone = counts[node] === 0;
    for (let i = 0, at = 2 * node * coordinates.length; i < coordinates.length; i++, at += 2) {
      const value = coordinates[i][slot];
      if (alone || value < cells[at]) cells[at] = value;
      if (alone || value > cells[at + 1]) cells[at + 1] = value;
    }
    this.nodes.touch(node, counts[node] + 1);
  }

  private rebuild(node: number, added: number): void {
    const { nodes } = this;
    const { counts, axes, parents, leafSize } = nodes.state;
    const { coordinates } = this.points;
    const slots = new Uint32Array(counts[node] + +(added !== NONE));
    const collected = nodes.collect(node, node + 1, slots, 0, undefined);
    if (added !== NONE) slots[collected] = added;
    this.pointsRebuilt += slots.length;

    const turn = node === ROOT ? 0 : (axes[parents[node]] + 1) % coordinates.length;
    const columns = coordinates.map((values) => gather(values, slots));
    const layout = arrangeKd(columns, blockCount(slots.length, leafSize), this.rule, turn);
    const { order } = layout;
    for (let i = 0; i < order.length; i++) order[i] = slots[order[i]];
    nodes.clear(node);
    this.plant(node, order, layout);
  }

  private fillLeaf(
    leaf: number,
    slots: Uint32Array,
    columns: readonly Float64Array[],
    start: number,
    end: number,
  ): void {
    const first = this.nodes.makeLeaf(leaf);
    const { buckets, cells } = this.nodes.state;
    for (let i = start; i < end; i++) {
      buckets[first + i - start] = slots[i];
      this.leaves[slots[i]] = leaf;
    }
    for (let i = 0; i < columns.length; i++) storeRange(columns[i], start, end, cells, 2 * (leaf * columns.length + i));
  }
}

export const dynamicKdTree: StructureDefinition = {
  name: 'dynamic-kd-tree',
  description: 'A kd-tree that takes inserts and deletes in place, and rebuilds a subtree that grows lopsided.',
  minDimensions: 1,
  maxDimensions: Infinity,
  dynamic: true,
  options: {
    split: SPLIT_OPTION,
    leafSize: { type: 'integer', default: 64, min: 2, max: CHUNK, description: 'The most points in a leaf.' },
  },
  complexity: {
    build: 'O(n log n)',
    space: 'O(n)',
    report: 'near O(n^(1-1/d) + k)',
    count: 'near O(n^(1-1/d))',
    aggregate: 'near O(n^(1-1/d))',
  },

  estimate(size: IndexSize, options: StructureOptions): ByteEstimate {
    const leafSize = options.leafSize as number;
    const kept = KdNodes.estimate(size, leafSize) + 4 * PointStore.grownCapacity(size.points);
    return { kept, peak: kept + layoutScratch(size, leafSize) + 4 * size.points };
  },

  build(points: Points, options: StructureOptions): Structure {
    const { length } = points.coordinates[0];
    const leafSize = options.leafSize as number;
    const rule = options.split as SplitRule;
    const blocks = blockCount(length, leafSize);
    const layout = arrangeKd(
      points.coordinates.map((values) => values.slice()),
      blocks,
      rule,
      0,
    );
    const store = PointStore.from(points, layout.order, layout.coordinates);
    if (points.headroom) store.makeHeadroom();
    // A leaf that overflows becomes two that are half full.
    const leaves = points.headroom ? Math.max(blocks, Math.ceil((2 * HEADROOM * length) / leafSize)) : blocks;
    const nodes = KdNodes.allocate(store, leafSize, leaves);
    const tree = new DynamicKdTree(store, nodes, new Uint32Array(store.capacity), rule);
    tree.plant(ROOT, identity(length), layout);
    for (let measure = 0; measure < store.measures.length; measure++) nodes.refresh(ROOT, measure);
    return tree;
  },

  unpack(points: PointStore, state: unknown, options: StructureOptions): Structure {
    const { nodes, leaves } = state as DynamicKdState;
    return new DynamicKdTree(points, new KdNodes(points, nodes), leaves, options.split as SplitRule);
  },
};
