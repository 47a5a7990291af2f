/**
 * Priority search tree: a balanced search tree on x, and at once a heap on y. A node keeps the `BUCKET` points of its
 * subtree that lie furthest towards y's open side, and splits the rest at their median x.
 * Report O(log n + k) for boxes unbounded on that side; any other box filters those matches. Space O(n).
 * Layout: the store is in preorder, so a bucket and a subtree are each one span. Node i has children 2i and 2i + 1.
 * A point's priority is its y, negated when the open side is the low one.
 */
import { gather } from '../arrays.js';
import { type BlockOptions, BlockOrder, type BlockOrderState } from '../block-order.js';
import { PointStore } from '../point-store.js';
import { dimensionBit, type Search } from '../search.js';
import { Selector } from '../select.js';
import { SORT_SCRATCH, sortedPositions } from '../sort.js';
import type { Structure, StructureDefinition } from '../structure.js';
import type { ByteEstimate, IndexSize, Points, StructureOptions } from '../types.js';

const BUCKET = 32;
const BLOCKS: BlockOptions = { blockSize: 64, summaries: true, cells: true };

// The fields of a node: its subtree's range of x and of priority, and the least priority in its own bucket.
const LEFT = 0;
const RIGHT = 1;
const HIGHEST = 2;
const LOWEST = 3;
const BUCKET_LOWEST = 4;
const WIDTH = 5;

interface PriorityState {
  readonly order: BlockOrderState;
  readonly nodes: Float64Array;
  readonly sign: number;
}

class PrioritySearchTree implements Structure {
  private readonly order: BlockOrder;
  private readonly nodes: Float64Array;
  private readonly sign: number;

  constructor(
    readonly points: PointStore,
    state: PriorityState,
  ) {
    this.order = new BlockOrder(points, state.order);
    this.nodes = state.nodes;
    this.sign = state.sign;
  }

  get bytes(): number {
    return this.order.bytes + this.nodes.byteLength;
  }

  search(search: Search): void {
    const { order } = this;
    // A best-first query opens few cells, where the walk would list every bucket that matches.
    if (search.frontier) search.descend(order, 0, order.length);
    else this.visit(search, 1, 0, order.length);
  }

  remove(slot: number): void {
    this.order.remove(slot);
  }

  pack(): PriorityState {
    return { order: this.order.pack(), nodes: this.nodes, sign: this.sign };
  }

  private visit(search: Search, node: number, start: number, end: number): void {
    const { nodes, order } = this;
    const { min, max } = search;
    const floor = this.sign > 0 ? min[1] : -max[1];
    const ceiling = this.sign > 0 ? max[1] : -min[1];
    const at = node * WIDTH;
    search.meter.nodesVisited++;
    if (nodes[at + HIGHEST] < floor || nodes[at + LOWEST] > ceiling) return;
    if (nodes[at + RIGHT] < min[0] || nodes[at + LEFT] > max[0] || search.done || order.count(start, end) === 0) return;

    let pending = nodes[at + LEFT] < min[0] || nodes[at + RIGHT] > max[0] ? dimensionBit(0) : 0;
    if (nodes[at + HIGHEST] > ceiling) pending |= dimensionBit(1);
    if (pending === 0 && nodes[at + LOWEST] >= floor) {
      search.inside(order, start, end);
      return;
    }
    const rest = Math.min(start + BUCKET, end);
    const lowest = nodes[at + BUCKET_LOWEST];
    if (lowest <= ceiling) search.crossing(order, start, rest, lowest < floor ? pending | dimensionBit(1) : pending);
    if (lowest < floor) return;
    const middle = (rest + end) >>> 1;
    if (rest < middle) this.visit(search, 2 * node, rest, middle);
    if (middle < end) this.visit(search, 2 * node + 1, middle, end);
  }
}

function nodeCount(points: number): number {
  let nodes = 2;
  for (let size = points; size > BUCKET; size = Math.ceil((size - BUCKET) / 2)) nodes *= 2;
  return nodes;
}

/** Starts from the order by x, and keeps it among the points that each bucket leaves behind. */
class HeapBuilder {
  readonly order: Uint32Array;
  readonly nodes: Float64Array;
  private readonly priorities: Float64Array;
  private readonly selector: Selector;
  private readonly heldPositions = new Uint32Array(BUCKET);

  constructor(
    private readonly xs: Float64Array,
    ys: Float64Array,
    sign: number,
  ) {
    this.order = sortedPositions(xs);
    this.nodes = new Float64Array(nodeCount(xs.length) * WIDTH);
    this.priorities = gather(ys, this.order);
    for (let i = 0; i < ys.length; i++) this.priorities[i] *= sign;
    this.selector = new Selector(xs.length);
  }

  arrange(node: number, start: number, end: number): void {
    if (start === end) return;
    const { nodes, order, priorities } = this;
    const at = node * WIDTH;
    let highest = -Infinity;
    let lowest = Infinity;
    for (let i = start; i < end; i++) {
      if (priorities[i] > highest) highest = priorities[i];
      if (priorities[i] < lowest) lowest = priorities[i];
    }
    nodes[at + LEFT] = this.xs[order[start]];
    nodes[at + RIGHT] = this.xs[order[end - 1]];
    nodes[at + HIGHEST] = highest;
    nodes[at + LOWEST] = lowest;
    nodes[at + BUCKET_LOWEST] = end - start > BUCKET ? this.liftBucket(start, end) : lowest;
    if (end - start <= BUCKET) return;
    const middle = (start + BUCKET + end) >>> 1;
    this.arrange(2 * node, start + BUCKET, middle);
    this.arrange(2 * node + 1, middle, end);
  }

  /** Moves the points of highest priority to the front, and returns the least priority among them. */
  private liftBucket(start: number, end: number): number {
    const { order, priorities, selector, heldPositions } = this;
    const left = end - start - BUCKET;
    const threshold = selector.select(priorities, start, end, left);
    let ties = selector.below + selector.equal - left;
    for (let i = end - 1, held = 0; i >= start; i--) {
      const priority = priorities[i];
      if (priority > threshold || (priority === threshold && ties-- > 0)) heldPositions[held++] = order[i];
      else {
        order[i + held] = order[i];
        priorities[i + held] = priority;
      }
    }
    order.set(heldPositions, start);
    return threshold;
  }
}

export const prioritySearchTree: StructureDefinition = {
  name: 'priority-search-tree',
  description: 'A search tree on the first dimension and a heap on the second, for boxes that are open on one side.',
  minDimensions: 2,
  maxDimensions: 2,
  dynamic: false,
  options: {
    open: {
      type: 'choice',
      default: 'high',
      choices: ['high', 'low'],
      description: 'The side of the second dimension that queries leave unbounded.',
    },
  },
  complexity: {
    build: 'O(n log n)',
    space: 'O(n)',
    report: 'O(log n + k) for three-sided boxes',
    count: 'O(log n + k) for three-sided boxes',
    aggregate: 'O(log n + k) for three-sided boxes',
  },

  estimate(size: IndexSize): ByteEstimate {
    const kept = BlockOrder.estimate(size, BLOCKS) + 8 * WIDTH * nodeCount(size.points);
    return { kept, peak: kept + (SORT_SCRATCH + 24) * size.points };
  },

  build(points: Points, options: StructureOptions): Structure {
    const [xs, ys] = points.coordinates;
    const sign = options.open === 'high' ? 1 : -1;
    const builder = new HeapBuilder(xs, ys, sign);
    builder.arrange(1, 0, xs.length);
    const store = PointStore.from(points, builder.order);
    const order = BlockOrder.build(store, undefined, BLOCKS).pack();
    return new PrioritySearchTree(store, { order, nodes: builder.nodes, sign });
  },

  unpack(points: PointStore, state: unknown): Structure {
    return new PrioritySearchTree(points, state as PriorityState);
  },
};
