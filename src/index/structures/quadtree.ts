/**
 * Region quadtree in 1 to 4 dimensions: a crowded cell splits at its centre into 2^d, down to `maxDepth`.
 * Query time depends on the data. Space O(n): empty cells are not kept, nor chains of cells with one child.
 * Layout: a coordinate is a step from 0 to 2^maxDepth - 1, so a cell is a prefix of each step's bits. The store is in
 * Z order, which makes each node one span. Nodes are numbered breadth first, so siblings are adjacent.
 */
import { identity, resized } from '../arrays.js';
import { type BlockOptions, BlockOrder, type BlockOrderState } from '../block-order.js';
import { extentOf, lowerCut, type Ruler, rulerOver, stepOf, upperCut } from '../extent.js';
import { CHUNK } from '../order.js';
import { PointStore } from '../point-store.js';
import { type Search, settled } from '../search.js';
import type { Structure, StructureDefinition } from '../structure.js';
import type { ByteEstimate, IndexSize, Points, StructureOptions } from '../types.js';

const BLOCKS: BlockOptions = { blockSize: 64, summaries: true, cells: true };

// The fields of a node. CORNER is followed by the rest of the cell's lowest corner, a step a dimension.
const START = 0;
const END = 1;
const FIRST_CHILD = 2;
const CHILDREN = 3;
const SIDE = 4;
const CORNER = 5;

interface QuadtreeState {
  readonly order: BlockOrderState;
  readonly rulers: readonly Ruler[];
  readonly nodes: Uint32Array;
}

class Quadtree implements Structure {
  private readonly order: BlockOrder;
  private readonly rulers: readonly Ruler[];
  private readonly nodes: Uint32Array;

  constructor(
    readonly points: PointStore,
    state: QuadtreeState,
  ) {
    this.order = new BlockOrder(points, state.order);
    this.rulers = state.rulers;
    this.nodes = state.nodes;
  }

  get bytes(): number {
    return this.order.bytes + this.nodes.byteLength;
  }

  search(search: Search): void {
    const { order, rulers } = this;
    if (search.frontier) {
      // A best-first query opens few cells; tracing the whole outline of the box would cost more than it saves.
      search.descend(order, 0, order.length);
      return;
    }
    const cuts: number[] = [];
    for (const [i, ruler] of rulers.entries()) {
      if (search.min[i] > ruler.max || search.max[i] < ruler.min) return;
      cuts.push(lowerCut(ruler, search.min[i]), upperCut(ruler, search.max[i]));
    }
    this.visit(search, cuts, 0);
  }

  remove(slot: number): void {
    this.order.remove(slot);
  }

  pack(): QuadtreeState {
    return { order: this.order.pack(), rulers: this.rulers, nodes: this.nodes };
  }

  private visit(search: Search, cuts: readonly number[], node: number): void {
    const { nodes } = this;
    const dimensions = this.rulers.length;
    const at = node * (CORNER + dimensions);
    let pending = (1 << dimensions) - 1;
    search.meter.nodesVisited++;
    for (let i = 0; i < dimensions; i++) {
      const first = nodes[at + CORNER + i];
      const last = first + nodes[at + SIDE] - 1;
      if (last < cuts[2 * i] || first > cuts[2 * i + 1]) return;
      if (first > cuts[2 * i] && last < cuts[2 * i + 1]) pending = settled(pending, i);
    }
    const children = nodes[at + CHILDREN];
    if (pending === 0 || children === 0) search.crossing(this.order, nodes[at + START], nodes[at + END], pending);
    else for (let i = 0; i < children && !search.done; i++) this.visit(search, cuts, nodes[at + FIRST_CHILD] + i);
  }
}

class QuadtreeBuilder {
  readonly order: Uint32Array;
  private nodes: Uint32Array;
  private count = 0;
  private readonly width: number;
  private readonly quadrants: Uint8Array;
  private readonly spare: Uint32Array;
  private readonly next: Uint32Array;

  /** `steps` are rearranged along with `order`. */
  constructor(private readonly steps: readonly Uint32Array[]) {
    const { length } = steps[0];
    this.order = identity(length);
    this.width = CORNER + steps.length;
    this.nodes = new Uint32Array(this.width);
    this.quadrants = new Uint8Array(length);
    this.spare = new Uint32Array(length);
    this.next = new Uint32Array(1 << steps.length);
  }

  build(leafSize: number): Uint32Array {
    this.addNode(0, this.order.length);
    for (let at = 0; at < this.count * this.width; at += this.width) {
      const { nodes } = this;
      if (nodes[at + END] - nodes[at + START] > leafSize && nodes[at + SIDE] > 1) this.split(at);
    }
    return resized(this.nodes, this.count * this.width);
  }

  /** Its cell is the smallest that holds all its points, so a split always separates some. */
  private addNode(start: number, end: number): void {
    const at = this.count++ * this.width;
    if (at === this.nodes.length) this.nodes = resized(this.nodes, 2 * at);
    const { nodes, steps } = this;
    let varying = 0;
    for (const column of steps) for (let i = start; i < end; i++) varying |= column[i] ^ column[start];
    const side = 1 << (32 - Math.clz32(varying));
    nodes[at + START] = start;
    nodes[at + END] = end;
    nodes[at + SIDE] = side;
    for (let i = 0; i < steps.length; i++) nodes[at + CORNER + i] = steps[i][start] & -side;
  }

  private split(at: number): void {
    const { nodes, quadrants, next } = this;
    const start = nodes[at + START];
    const end = nodes[at + END];
    const bit = 30 - Math.clz32(nodes[at + SIDE]);
    quadrants.fill(0, start, end);
    for (const column of this.steps) {
      for (let i = start; i < end; i++) quadrants[i] = (quadrants[i] << 1) | ((column[i] >>> bit) & 1);
    }
    const sizes = Array<number>(next.length).fill(0);
    for (let i = start; i < end; i++) sizes[quadrants[i]]++;
    for (const column of [this.order, ...this.steps]) this.distribute(column, start, end, sizes);

    const filled = sizes.filter((size) => size > 0);
    nodes[at + FIRST_CHILD] = this.count;
    nodes[at + CHILDREN] = filled.length;
    let from = start;
    for (const size of filled) {
      this.addNode(from, from + size);
      from += size;
    }
  }

  private distribute(column: Uint32Array, start: number, end: number, sizes: readonly number[]): void {
    const { quadrants, spare, next } = this;
    for (let quadrant = 0, at = start; quadrant < next.length; at += sizes[quadrant++]) next[quadrant] = at;
    for (let i = start; i < end; i++) spare[next[quadrants[i]]++] = column[i];
    for (let i = start; i < end; i++) column[i] = spare[i];
  }
}

function stepsOf(values: Float64Array, ruler: Ruler): Uint32Array {
  const steps = new Uint32Array(values.length);
  for (let i = 0; i < values.length; i++) steps[i] = stepOf(ruler, values[i]);
  return steps;
}

export const quadtree: StructureDefinition = {
  name: 'quadtree',
  description: 'Splits crowded cells at their centres, so it adapts to clusters. An octree in three dimensions.',
  minDimensions: 1,
  maxDimensions: 4,
  dynamic: false,
  options: {
    leafSize: { type: 'integer', default: 64, min: 1, max: CHUNK, description: 'A cell with more points is split.' },
    maxDepth: { type: 'integer', default: 30, min: 1, max: 30, description: 'The most times that a side is halved.' },
  },
  complexity: {
    build: 'O(n depth)',
    space: 'O(n)',
    report: 'O(n^(1-1/d) + k) on even data, O(n) at worst',
    count: 'O(n^(1-1/d)) on even data, O(n) at worst',
    aggregate: 'O(n^(1-1/d)) on even data, O(n) at worst',
  },

  estimate(size: IndexSize, options: StructureOptions): ByteEstimate {
    const { points, dimensions } = size;
    // Inner nodes have two children or more, and those of one depth hold over `leafSize` different points each.
    const inner = Math.min(
      points,
      (options.maxDepth as number) * Math.floor(points / ((options.leafSize as number) + 1)),
    );
    const nodeBytes = 4 * (CORNER + dimensions) * (1 + Math.min(inner + points, inner * 2 ** dimensions));
    const kept = BlockOrder.estimate(size, BLOCKS) + nodeBytes;
    return { kept, peak: kept + 2 * nodeBytes + points * (4 * dimensions + 5) };
  },

  build(points: Points, options: StructureOptions): Structure {
    const rulers = points.coordinates.map((values) => rulerOver(extentOf(values), 2 ** (options.maxDepth as number)));
    const builder = new QuadtreeBuilder(points.coordinates.map((values, i) => stepsOf(values, rulers[i])));
    const nodes = builder.build(options.leafSize as number);
    const store = PointStore.from(points, builder.order);
    return new Quadtree(store, { order: BlockOrder.build(store, undefined, BLOCKS).pack(), rulers, nodes });
  },

  unpack(points: PointStore, state: unknown): Structure {
    return new Quadtree(points, state as QuadtreeState);
  },
};
