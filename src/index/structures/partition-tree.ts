/**
 * Willard's partition tree. Two lines part a node's points into four equal sets: a vertical one at the median x, and
 * the ham-sandwich cut of the two halves. Any line crosses at most three of the four.
 * Half-planes, triangles and boxes: count O(n^0.793), which is n^log4(3), and report O(n^0.793 + k). Space O(n).
 * Layout: the store is in tree order, and two levels of a `BlockOrder` make one partition. Beside its box, each of the
 * four sets has a parallelogram that hugs its points, with two sides parallel to the cut. Points with an infinite
 * coordinate lie at the end, outside any partition.
 */
import { gather, translate } from '../arrays.js';
import { type BlockOptions, BlockOrder, type BlockOrderState, blockCount } from '../block-order.js';
import { grainOf } from '../geometry/convex.js';
import { orientation } from '../geometry/orientation.js';
import { PointStore } from '../point-store.js';
import type { Search } from '../search.js';
import { SORT_SCRATCH, sortedPositions } from '../sort.js';
import type { Structure, StructureDefinition } from '../structure.js';
import type { ByteEstimate, ConvexCell, IndexSize, Points } from '../types.js';
import { HamSandwich } from './ham-sandwich.js';

const BLOCKS: BlockOptions = { blockSize: 32, summaries: true, cells: true };

// The fields of a parallelogram: the y of its corners, at the west and the east of the node's box. NaN for none.
const SOUTH_WEST = 0;
const SOUTH_EAST = 1;
const NORTH_EAST = 2;
const NORTH_WEST = 3;
const CORNERS = 4;
/** As in a `ConvexCell`. */
const GRAIN = 4;
const WIDTH = 5;

interface PartitionState {
  readonly order: BlockOrderState;
  readonly parallelograms: Float64Array;
}

class PartitionOrder extends BlockOrder {
  private readonly cell = { vertices: new Float64Array(2 * CORNERS), grain: 0 };

  constructor(
    points: PointStore,
    readonly state: PartitionState,
  ) {
    super(points, state.order);
  }

  convexCell(start: number, end: number): ConvexCell | undefined {
    const { cell } = this;
    const { parallelograms } = this.state;
    const boxes = this.cells as Float64Array;
    const node = this.node(start, end);
    const at = node * WIDTH;
    if (node < 0 || Number.isNaN(parallelograms[at])) return undefined;
    for (let corner = 0; corner < CORNERS; corner++) {
      cell.vertices[2 * corner] = boxes[4 * node + +(corner === SOUTH_EAST || corner === NORTH_EAST)];
      cell.vertices[2 * corner + 1] = parallelograms[at + corner];
    }
    cell.grain = parallelograms[at + GRAIN];
    return cell;
  }
}

class PartitionTree implements Structure {
  private readonly order: PartitionOrder;

  constructor(
    readonly points: PointStore,
    state: PartitionState,
  ) {
    this.order = new PartitionOrder(points, state);
  }

  get bytes(): number {
    return this.order.bytes + this.order.state.parallelograms.byteLength;
  }

  search(search: Search): void {
    search.descend(this.order, 0, this.order.length);
  }

  convexCell(start: number, end: number): ConvexCell | undefined {
    return this.order.convexCell(start, end);
  }

  remove(slot: number): void {
    this.order.remove(slot);
  }

  pack(): PartitionState {
    return { ...this.order.state, order: this.order.pack() };
  }
}

class PartitionBuilder {
  readonly positions: Uint32Array;
  readonly xs: Float64Array;
  readonly ys: Float64Array;
  readonly parallelograms: Float64Array;
  private readonly blocks: number;
  /** The points before this position have no infinite coordinate. */
  private readonly finite: number;
  private readonly sandwich: HamSandwich;

  /** Starts from the order by x and then y, which every node keeps until it is cut. */
  constructor(xs: Float64Array, ys: Float64Array) {
    const byY = sortedPositions(ys);
    const sorted = translate(sortedPositions(gather(xs, byY)), byY);
    // 0 for a finite point. The others lie together by what is infinite, so that their boxes stay tight.
    const kinds = new Float64Array(xs.length);
    for (let i = 0; i < kinds.length; i++) {
      const y = ys[sorted[i]];
      kinds[i] = y === Infinity ? 3 : y === -Infinity ? 2 : +!Number.isFinite(xs[sorted[i]]);
    }
    this.positions = translate(sortedPositions(kinds), sorted);
    this.finite = kinds.reduce((count, kind) => count + +(kind === 0), 0);
    this.xs = gather(xs, this.positions);
    this.ys = gather(ys, this.positions);
    this.blocks = blockCount(xs.length, BLOCKS.blockSize);
    this.parallelograms = new Float64Array(2 * this.blocks * WIDTH).fill(Number.NaN);
    this.sandwich = new HamSandwich(this.xs, this.ys, this.positions);
  }

  /** Partitions a node of 2^height blocks. `collinear` says that its points are known to lie on one line. */
  arrange(node: number, height: number, collinear: boolean): void {
    const first = (node << height) - this.blocks;
    const width = this.xs.length / this.blocks;
    const bounds = [0, 1, 2, 3, 4].map((quarter) => ((first + (quarter * 2 ** height) / 4) * width) | 0);
    const [start, , , , end] = bounds;
    if (start >= this.finite) return;
    const isSegment = collinear || (end <= this.finite && this.isCollinear(start, end));
    if (isSegment) this.fitSegment(node, start, end);
    if (height === 0) return;

    // Halving alone parts a segment as well as two lines would. It also brings the leaves level with a partition.
    if (isSegment || end > this.finite || height % 2 === 1) {
      this.arrange(2 * node, height - 1, isSegment);
      this.arrange(2 * node + 1, height - 1, isSegment);
      return;
    }
    const slope = this.sandwich.cut(bounds);
    for (let quarter = 0; quarter < 4; quarter++) {
      this.fitParallelogram(4 * node + quarter, bounds[quarter], bounds[quarter + 1], slope);
      this.arrange(4 * node + quarter, height - 2, false);
    }
  }

  /** Exactly so. Most sets fail at their first point. */
  private isCollinear(start: number, end: number): boolean {
    const { xs, ys } = this;
    for (let i = start + 1; i < end - 1; i++) {
      if (orientation(xs[start], ys[start], xs[end - 1], ys[end - 1], xs[i], ys[i]) !== 0) return false;
    }
    return true;
  }

  /** A vertical segment is its own box, and needs no more. */
  private fitSegment(node: number, start: number, end: number): void {
    const { xs, ys, parallelograms } = this;
    if (xs[start] === xs[end - 1]) return;
    parallelograms[node * WIDTH + SOUTH_WEST] = parallelograms[node * WIDTH + NORTH_WEST] = ys[start];
    parallelograms[node * WIDTH + SOUTH_EAST] = parallelograms[node * WIDTH + NORTH_EAST] = ys[end - 1];
    parallelograms[node * WIDTH + GRAIN] = Math.min(grainOf(xs.subarray(start, end)), grainOf(ys.subarray(start, end)));
  }

  private fitParallelogram(node: number, start: number, end: number, slope: number): void {
    const { xs, ys, parallelograms } = this;
    let south = Infinity;
    let north = -Infinity;
    for (let i = start; i < end; i++) {
      const height = ys[i] - slope * (xs[i] - xs[start]);
      if (height < south) south = height;
      if (height > north) north = height;
    }
    const rise = slope * (xs[end - 1] - xs[start]);
    const size = Math.max(-south, north) + Math.abs(rise);
    if (!(size < 1e307)) return;
    // More than rounding can have taken from the heights, or can take from the corners.
    const margin = size * 2 ** -49 + 1e-300;
    parallelograms[node * WIDTH + SOUTH_WEST] = south - margin;
    parallelograms[node * WIDTH + SOUTH_EAST] = south - margin + rise;
    parallelograms[node * WIDTH + NORTH_EAST] = north + margin + rise;
    parallelograms[node * WIDTH + NORTH_WEST] = north + margin;
    parallelograms[node * WIDTH + GRAIN] = 0;
  }
}

export const partitionTree: StructureDefinition = {
  name: 'partition-tree',
  description:
    'Parts the plane in four by two lines, again and again. Half-planes and triangles never test every point.',
  minDimensions: 2,
  maxDimensions: 2,
  dynamic: false,
  options: {},
  complexity: {
    build: 'O(n log n)',
    space: 'O(n)',
    report: 'O(n^0.793 + k), for half-planes and triangles too',
    count: 'O(n^0.793), for half-planes and triangles too',
    aggregate: 'O(n^0.793), for half-planes and triangles too',
  },

  estimate(size: IndexSize): ByteEstimate {
    const kept = BlockOrder.estimate(size, BLOCKS) + 16 * WIDTH * blockCount(size.points, BLOCKS.blockSize);
    return { kept, peak: kept + (SORT_SCRATCH + HamSandwich.SCRATCH + 16) * size.points };
  },

  build(points: Points): Structure {
    const [xs, ys] = points.coordinates;
    const builder = new PartitionBuilder(xs, ys);
    builder.arrange(1, 31 - Math.clz32(blockCount(xs.length, BLOCKS.blockSize)), false);
    const store = PointStore.from(points, builder.positions, [builder.xs, builder.ys]);
    const order = BlockOrder.build(store, undefined, BLOCKS).pack();
    return new PartitionTree(store, { order, parallelograms: builder.parallelograms });
  },

  unpack(points: PointStore, state: unknown): Structure {
    return new PartitionTree(points, state as PartitionState);
  },
};
