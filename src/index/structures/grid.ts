/**
 * Equal cells over the points' extent. Report O(cells met + k) on even data, O(n) at worst. Space O(n).
 * Layout: the store is sorted by cell, the last dimension varying fastest, so a run of cells is one span.
 */
import { type BlockOptions, BlockOrder, type BlockOrderState } from '../block-order.js';
import { type Extent, extentOf, lowerCut, type Ruler, rulerOver, stepOf, upperCut } from '../extent.js';
import { PointStore } from '../point-store.js';
import { ReportSink } from '../queries/totals.js';
import type { RowList } from '../row-list.js';
import { dimensionBit, type Search } from '../search.js';
import { reportStretch } from '../stretch.js';
import type { Structure, StructureDefinition } from '../structure.js';
import type { ByteEstimate, IndexSize, Points, StructureOptions } from '../types.js';

const BLOCKS: BlockOptions = { blockSize: 64, summaries: true, cells: true };

/** A run of up to this many points is tested whole, which is quicker than taking it in three parts. */
const SHORT_RUN = 128;
/** Likewise, for all the runs of a report. */
const SMALL_BOX = 4 * SHORT_RUN;

interface GridState {
  readonly order: BlockOrderState;
  readonly rulers: readonly Ruler[];
  /** The first slot of each cell, and then the number of slots. */
  readonly starts: Uint32Array;
}

class Grid implements Structure {
  private readonly order: BlockOrder;
  private readonly rulers: readonly Ruler[];
  private readonly starts: Uint32Array;

  constructor(
    readonly points: PointStore,
    state: GridState,
  ) {
    this.order = new BlockOrder(points, state.order);
    this.rulers = state.rulers;
    this.starts = state.starts;
  }

  get bytes(): number {
    return this.order.bytes + this.starts.byteLength;
  }

  search(search: Search): void {
    const { min, max } = search;
    let lastBounded = 0;
    for (let i = 0; i < min.length; i++) {
      const ruler = this.rulers[i];
      if (min[i] > ruler.max || max[i] < ruler.min) return;
      if (min[i] > ruler.min || max[i] < ruler.max) lastBounded = i;
    }
    this.walk(search, 0, lastBounded, 0, this.starts.length - 1, 0);
  }

  /** A small box in the plane is a few short runs, each quickest tested whole. */
  report(search: Search, into: RowList): void {
    const { rulers, starts, points } = this;
    const { min, max } = search;
    if (rulers.length === 2 && points.size === points.length && points.rows !== undefined) {
      const height = rulers[1].steps;
      const first = stepOf(rulers[0], min[0]) * height;
      const last = stepOf(rulers[0], max[0]) * height;
      const low = stepOf(rulers[1], min[1]);
      const high = stepOf(rulers[1], max[1]) + 1;
      let candidates = 0;
      for (let column = first; column <= last && candidates <= SMALL_BOX; column += height) {
        candidates += 1 + starts[column + high] - starts[column + low];
      }
      if (candidates <= SMALL_BOX && into.fits(candidates)) {
        for (let column = first; column <= last; column += height) {
          const pending = column === first || column === last ? 0b11 : 0b10;
          search.meter.nodesVisited++;
          reportStretch(search, starts[column + low], starts[column + high], pending, into);
        }
        return;
      }
    }
    search.sink = new ReportSink(search, into);
    this.search(search);
  }

  remove(slot: number): void {
    this.order.remove(slot);
  }

  pack(): GridState {
    return { order: this.order.pack(), rulers: this.rulers, starts: this.starts };
  }

  /** Searches `cells` cells from `first` on, which share their steps in all earlier dimensions. */
  private walk(search: Search, dimension: number, last: number, first: number, cells: number, pending: number): void {
    const { order, starts } = this;
    const ruler = this.rulers[dimension];
    const stride = (cells / ruler.steps) | 0;
    const low = lowerCut(ruler, search.min[dimension]);
    const high = upperCut(ruler, search.max[dimension]);
    const from = Math.max(low, 0);
    const to = Math.min(high + 1, ruler.steps);
    const cut = pending | dimensionBit(dimension);
    search.meter.nodesVisited++;
    if (dimension < last) {
      for (let step = from; step < to && !search.done; step++) {
        this.walk(
          search,
          dimension + 1,
          last,
          first + step * stride,
          stride,
          step === low || step === high ? cut : pending,
        );
      }
      return;
    }
    const start = starts[first + from * stride];
    const end = starts[first + to * stride];
    if (high - low < 2 || (end - start <= SHORT_RUN && (low >= 0 || high < ruler.steps))) {
      search.crossing(order, start, end, cut);
      return;
    }
    const innerStart = starts[first + (low + 1) * stride];
    const innerEnd = starts[first + high * stride];
    search.crossing(order, start, innerStart, cut);
    search.crossing(order, innerStart, innerEnd, pending);
    search.crossing(order, innerEnd, end, cut);
  }
}

function cellBudget(points: number, options: StructureOptions): number {
  return Math.max(1, Math.floor(points / (options.pointsPerCell as number)));
}

/** Shares at most `budget` cells among the dimensions that vary. With many dimensions, some get a single step. */
function layRulers(extents: readonly Extent[], budget: number): Ruler[] {
  let varying = extents.filter(({ min, max }) => min < max).length;
  let left = budget;
  return extents.map((extent) => {
    const steps = extent.min < extent.max ? Math.max(1, Math.floor(left ** (1 / varying--))) : 1;
    left /= steps;
    return rulerOver(extent, steps);
  });
}

/** A counting sort by cell. */
function sortByCell(
  coordinates: readonly Float64Array[],
  rulers: readonly Ruler[],
): { order: Uint32Array; starts: Uint32Array } {
  const { length } = coordinates[0];
  const cells = new Uint32Array(length);
  for (const [dimension, ruler] of rulers.entries()) {
    const values = coordinates[dimension];
    for (let i = 0; i < length; i++) cells[i] = cells[i] * ruler.steps + stepOf(ruler, values[i]);
  }
  const starts = new Uint32Array(rulers.reduce((count, { steps }) => count * steps, 1) + 1);
  for (let i = 0; i < length; i++) starts[cells[i]]++;
  for (let cell = 1; cell < starts.length; cell++) starts[cell] += starts[cell - 1];
  const order = new Uint32Array(length);
  for (let i = length - 1; i >= 0; i--) order[--starts[cells[i]]] = i;
  return { order, starts };
}

export const grid: StructureDefinition = {
  name: 'grid',
  description: 'Equal cells. The quickest to build, and quick for small boxes on evenly spread points.',
  minDimensions: 1,
  maxDimensions: Infinity,
  dynamic: false,
  options: {
    pointsPerCell: {
      type: 'integer',
      default: 16,
      min: 1,
      max: 65_536,
      description: 'The mean number of points in a cell. With many dimensions, only some are divided.',
    },
  },
  complexity: {
    build: 'O(n)',
    space: 'O(n)',
    report: 'O(k) on even data, O(n) at worst',
    count: 'O(n^(1-1/d)) on even data, O(n) at worst',
    aggregate: 'O(n^(1-1/d) log n) on even data, O(n) at worst',
  },

  estimate(size: IndexSize, options: StructureOptions): ByteEstimate {
    const kept = BlockOrder.estimate(size, BLOCKS) + 4 * (cellBudget(size.points, options) + 1);
    return { kept, peak: kept + 4 * size.points };
  },

  build(points: Points, options: StructureOptions): Structure {
    const extents = points.coordinates.map((values) => extentOf(values));
    const rulers = layRulers(extents, cellBudget(points.coordinates[0].length, options));
    const { order, starts } = sortByCell(points.coordinates, rulers);
    const store = PointStore.from(points, order);
    return new Grid(store, { order: BlockOrder.build(store, undefined, BLOCKS).pack(), rulers, starts });
  },

  unpack(points: PointStore, state: unknown): Structure {
    return new Grid(points, state as GridState);
  },
};
