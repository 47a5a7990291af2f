/**
 * Chazelle's filtering search: a range tree on x with a fan-out of about log n, and so log n / log log n levels.
 * At the split node, each child that the box spans lists a run of its order by y, which fractional cascading finds.
 * The two children that the box cuts answer three-sided queries, each from a priority search tree.
 * Report O(log n + k). Other queries take the canonical subsets: O(log^2 n / log log n). Space O(n log n / log log n).
 * Layout: a range tree's `Layer`s, with a stride. Beside each level are its links, and the trees of the level below.
 */
import type { PointStore } from '../point-store.js';
import { ReportSink } from '../queries/totals.js';
import type { RowList } from '../row-list.js';
import { dimensionBit, type Search } from '../search.js';
import type { Structure, StructureDefinition } from '../structure.js';
import type { ByteEstimate, IndexSize, Points } from '../types.js';
import { childShifts, Layer, type LayerPlan, type LayerState, LayerTree, sortedStore } from './range/layer.js';
import { LEAF_SHIFT, shiftFor, sliceEnd } from './range/slices.js';
import {
  buildPriorityTrees,
  EAST,
  priorityTreesLength,
  searchPriorityTree,
  ThreeSidedQuery,
  WEST,
} from './range/three-sided.js';
import { seek } from './seek.js';

interface Level {
  /** For each position that is a multiple of the fan-out, where it leads in every child: a word a point. */
  readonly links: Uint32Array;
  /** The children's priority search trees, by the side that they leave open. */
  readonly east: Int32Array;
  readonly west: Int32Array;
}

interface ChazelleState {
  readonly root: LayerState;
  /** From the root down, for the levels that have children. */
  readonly levels: Level[];
}

/** The fan-out is 2^stride, the power of two that is nearest to log n. The root's may be less. */
function planFor(length: number): LayerPlan {
  return { stride: Math.round(Math.log2(Math.max(shiftFor(length), 2))), cascaded: false };
}

function buildLinks(parent: Layer, childShift: number, fanOut: number): Uint32Array {
  const slots = parent.order.slots as Uint32Array;
  const inNode = (1 << parent.shift) - 1;
  const links = new Uint32Array(slots.length + fanOut);
  const next = new Uint32Array(fanOut);
  for (let position = 0; position < slots.length; position++) {
    if ((position & inNode) === 0) for (let i = 0; i < fanOut; i++) next[i] = position + (i << childShift);
    if (position % fanOut === 0) links.set(next, position);
    next[(slots[position] & inNode) >>> childShift]++;
  }
  return links;
}

class ChazelleRangeTree extends LayerTree {
  private readonly fanOut: number;

  constructor(
    root: Layer,
    private readonly levels: Level[],
  ) {
    super(root);
    this.fanOut = 1 << planFor(this.points.length).stride;
  }

  override get bytes(): number {
    const arrays = this.levels.flatMap(({ links, east, west }) => [links, east, west]);
    return arrays.reduce((bytes, array) => bytes + array.byteLength, super.bytes);
  }

  override search(search: Search): void {
    this.enter(search, undefined);
  }

  report(search: Search, into: RowList): void {
    search.sink = new ReportSink(search, into);
    this.enter(search, into);
  }

  override pack(): ChazelleState {
    return { root: this.root.pack(), levels: this.levels };
  }

  /** Finds the split node, and the box's y range in it: the only binary searches of a query. */
  private enter(search: Search, into: RowList | undefined): void {
    const { min, max, meter } = search;
    const { coordinates, length } = this.points;
    const layers = this.root.children;
    const from = seek(coordinates[0], undefined, 0, length, min[0], 0, meter);
    const to = seek(coordinates[0], undefined, from, length, max[0], length, meter);
    if (from === to) return;
    const depth = layers.findLastIndex(({ shift }) => (from ^ (to - 1)) >>> shift === 0);
    const { order, shift } = layers[depth];
    const start = (from >>> shift) << shift;
    const end = sliceEnd(order, start, shift);
    const low = seek(coordinates[1], order.slots, start, end, min[1], 0, meter);
    const high = seek(coordinates[1], order.slots, low, end, max[1], length, meter);
    if (low < high) this.cover(search, into, depth, low, high, from, to);
  }

  /**
   * Covers the x ranks [from, to) within the node that has the box's y range at positions [low, high).
   * A report goes no deeper than this node's children; any other query follows the two that are cut.
   */
  private cover(
    search: Search,
    into: RowList | undefined,
    depth: number,
    low: number,
    high: number,
    from: number,
    to: number,
  ): void {
    const { order, shift } = this.root.children[depth];
    const start = (low >>> shift) << shift;
    const end = sliceEnd(order, start, shift);
    search.meter.nodesVisited++;
    if (start >= from && end <= to) {
      search.inside(order, low, high);
      return;
    }
    if (shift === LEAF_SHIFT) {
      search.crossing(this.root.order, Math.max(start, from), Math.min(end, to), dimensionBit(1));
      return;
    }
    const below = this.root.children[depth + 1];
    const lows = this.follow(search, depth, start, low);
    const highs = this.follow(search, depth, start, high);
    const last = (Math.min(end, to) - 1 - start) >>> below.shift;
    for (let child = Math.max(from - start, 0) >>> below.shift; child <= last && !search.done; child++) {
      if (lows[child] === highs[child]) continue;
      const first = start + (child << below.shift);
      const cutWest = first < from;
      if (into !== undefined && (cutWest || sliceEnd(order, first, below.shift) > to)) {
        const { east, west } = this.levels[depth];
        const slots = below.order.slots as Uint32Array;
        const side = cutWest ? EAST : WEST;
        const query = new ThreeSidedQuery(
          search,
          into,
          slots,
          lows[child],
          highs[child],
          side,
          cutWest ? from : to - 1,
        );
        searchPriorityTree(cutWest ? east : west, below.shift, query);
      } else this.cover(search, undefined, depth + 1, lows[child], highs[child], from, to);
    }
  }

  /** Where a position of the node at `start` leads in every child: the row of links before it, and the points since. */
  private follow(search: Search, depth: number, start: number, position: number): number[] {
    const { fanOut } = this;
    const { links } = this.levels[depth];
    const slots = this.root.children[depth].order.slots as Uint32Array;
    const { shift } = this.root.children[depth + 1];
    const row = Math.max(position - 1, start) & -fanOut;
    const positions: number[] = [];
    let steps = 0;
    for (let child = 0; child < fanOut; child++, steps++) positions.push(links[row + child]);
    for (let at = row; at < position; at++, steps++) positions[(slots[at] - start) >>> shift]++;
    search.meter.nodesVisited += steps;
    return positions;
  }
}

export const chazelleRangeTree: StructureDefinition = {
  name: 'chazelle-range-tree',
  description:
    'A range tree in two dimensions with about log n children a node, and priority search trees for reports.',
  minDimensions: 2,
  maxDimensions: 2,
  dynamic: false,
  multiOrder: true,
  options: {},
  complexity: {
    build: 'O(n log^2 n / log log n)',
    space: 'O(n log n / log log n)',
    report: 'O(log n + k)',
    count: 'O(log^2 n / log log n)',
    aggregate: 'O(log^3 n / log log n)',
  },

  estimate(size: IndexSize): ByteEstimate {
    const { points } = size;
    const plan = planFor(points);
    let extra = 0;
    for (const shift of childShifts(shiftFor(points), plan.stride).slice(1)) {
      extra += 4 * (points + 2 ** plan.stride + 2 * priorityTreesLength(points, shift));
    }
    const { kept, peak } = Layer.estimate(size, plan);
    return { kept: kept + extra, peak: peak + extra };
  },

  build(points: Points): Structure {
    const store = sortedStore(points);
    const plan = planFor(store.length);
    const root = Layer.build(store, plan);
    // A tree of one leaf has no levels, and is searched as any range tree is.
    if (root.children.length === 0) return new LayerTree(root);
    const levels = root.children.slice(1).map(
      ({ order, shift }, depth): Level => ({
        links: buildLinks(root.children[depth], shift, 1 << plan.stride),
        east: buildPriorityTrees(order.slots as Uint32Array, shift, EAST),
        west: buildPriorityTrees(order.slots as Uint32Array, shift, WEST),
      }),
    );
    return new ChazelleRangeTree(root, levels);
  },

  unpack(points: PointStore, state: unknown): Structure {
    if (shiftFor(points.length) <= LEAF_SHIFT) return new LayerTree(Layer.unpack(points, state as LayerState));
    const { root, levels } = state as ChazelleState;
    return new ChazelleRangeTree(Layer.unpack(points, root), levels);
  },
};
