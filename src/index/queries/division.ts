/**
 * Pruning for structures that search any box quickly but know no cells. The box is cut into smaller boxes, which
 * stand in for cells: a filter or a distance judges each, and the structure counts or lists what is in it.
 */
import type { Extent } from '../extent.js';
import { nextDown } from '../floats.js';
import type { Order } from '../order.js';
import type { Search, Sink } from '../search.js';
import type { Structure } from '../structure.js';
import { type Filter, INSIDE, OUTSIDE } from '../types.js';
import { Heap } from './heap.js';
import type { HistogramSink } from './histogram.js';
import type { Nearest } from './ranking.js';
import { CountSink } from './totals.js';

/** Halving stops here, so that a pile of equal points is not chased to the last bit. */
const MAX_DEPTH = 64;
/** A cell is cut only while it has this many points for each unit of work that counting them took. */
const POINTS_PER_WORK = 4;
/** A listed point lies anywhere in the store, and fetching it costs as much as testing this many in order. */
const LISTING_COST = 12;

interface Cell {
  readonly min: number[];
  readonly max: number[];
  readonly depth: number;
  /** Unless it is known to pass the whole cell. */
  filter: Filter | undefined;
}

/** Those below `at`, and the rest. */
function cut(cell: Cell, dimension: number, at: number): Cell[] {
  const { min, max, filter } = cell;
  const depth = cell.depth + 1;
  return [
    { min, max: max.with(dimension, nextDown(at)), depth, filter },
    { min: min.with(dimension, at), max, depth, filter },
  ];
}

export class Division {
  /** The search's box within the points' extent. */
  private readonly root: Cell;
  /** From the last `count`: the fewest points that are worth another cut. */
  private worthCutting = 0;

  constructor(
    private readonly search: Search,
    private readonly structure: Structure,
    private readonly extents: readonly Extent[],
  ) {
    const min = extents.map((extent, i) => Math.max(extent.min, search.min[i]));
    const max = extents.map((extent, i) => Math.min(extent.max, search.max[i]));
    this.root = { min, max, depth: 0, filter: search.filter };
  }

  /** Passes every match to a sink. Only cells on the filter's boundary are tested. */
  feed(sink: Sink, cell: Cell = this.root): void {
    if (this.search.done || !this.enter(cell)) return;
    const count = cell.filter ? this.count() : Infinity;
    if (count === 0) return;
    const halves = cell.filter && count > this.worthCutting ? this.halve(cell) : undefined;
    if (halves) for (const half of halves) this.feed(sink, half);
    else this.emit(sink, cell.filter);
  }

  /** Cuts along the edges of bins, and counts a cell that lies within one. */
  histogram(sink: HistogramSink, cell: Cell = this.root): void {
    if (!this.enter(cell)) return;
    const count = this.count();
    if (count === 0) return;
    const reaches = sink.axes.map((bins) => {
      const first = bins.binOf(cell.min[bins.dimension]);
      return { bins, first, length: bins.binOf(cell.max[bins.dimension]) - first + 1 };
    });
    const touched = reaches.reduce((product, { length }) => product * length, 1);
    if (touched === 1 && !cell.filter) {
      sink.counts[reaches.reduce((bin, { bins, first }) => bin * bins.count + first, 0)] += count;
    } else if (count <= touched * this.worthCutting || (cell.filter && !cell.filter.relate)) {
      if (!cell.filter && this.worthScanning(count)) sink.scan();
      else this.emit(sink, cell.filter);
    } else if (touched === 1) this.feed(sink, cell);
    else {
      const { bins, first, length } = reaches.reduce((a, b) => (b.length > a.length ? b : a));
      for (const half of cut(cell, bins.dimension, bins.edges[first + (length >> 1)])) this.histogram(sink, half);
    }
  }

  /** Opens the closest cell first. */
  nearest(nearest: Nearest): void {
    const { search } = this;
    const sink: Sink = {
      span: (order: Order, start: number, end: number): void => search.list(order, start, end),
      slots: (slots: Uint32Array, length: number): void => nearest.rank(slots, length),
    };
    const waiting = new Heap<Cell>();
    waiting.push(-Infinity, 0, this.root);
    while (waiting.size > 0 && nearest.best.admits(waiting.key, -1)) {
      const cell = waiting.pop();
      const count = this.enter(cell) ? this.count() : 0;
      if (count === 0) continue;
      const halves = count > this.worthCutting ? this.halve(cell) : undefined;
      if (!halves) this.emit(sink, cell.filter);
      for (const half of halves ?? []) {
        this.load(half, search.cellMin, search.cellMax);
        waiting.push(nearest.cellBound(), -half.depth, half);
      }
    }
  }

  /** Whether to test every slot rather than list so many points. It never runs into the meter's limit. */
  private worthScanning(count: number): boolean {
    const { points, meter } = this.search;
    return count * LISTING_COST > points.length && meter.pointsTested + points.length <= meter.limit;
  }

  private load(cell: Cell, min: Float64Array, max: Float64Array): void {
    for (let i = 0; i < min.length; i++) {
      min[i] = cell.min[i];
      max[i] = cell.max[i];
    }
  }

  /** Makes a cell the search's box, and has the filter judge it. False if nothing in it can match. */
  private enter(cell: Cell): boolean {
    const { min, max, meter } = this.search;
    if (cell.min.some((low, i) => low > cell.max[i])) return false;
    meter.nodesVisited++;
    this.load(cell, min, max);
    const relation = cell.filter?.relate?.(min, max);
    if (relation === INSIDE) cell.filter = undefined;
    return relation !== OUTSIDE;
  }

  /** The points in the search's box, whatever the filter says. */
  private count(): number {
    const { search, structure } = this;
    const { meter } = search;
    const before = meter.nodesVisited + meter.pointsTested;
    search.filter = undefined;
    const count = structure.count?.(search) ?? this.emit(new CountSink(search, Infinity), undefined).count;
    this.worthCutting = POINTS_PER_WORK * (meter.nodesVisited + meter.pointsTested - before + 16);
    return count;
  }

  private emit<S extends Sink>(sink: S, filter: Filter | undefined): S {
    this.search.sink = sink;
    this.search.filter = filter;
    this.structure.search(this.search);
    return sink;
  }

  /** Cuts the finite part of the cell in the middle, taking the dimensions in turn. */
  private halve(cell: Cell): Cell[] | undefined {
    const { extents } = this;
    for (let turn = 0; turn < extents.length && cell.depth < MAX_DEPTH; turn++) {
      const dimension = (cell.depth + turn) % extents.length;
      const low = Math.max(cell.min[dimension], extents[dimension].finiteMin);
      const high = Math.min(cell.max[dimension], extents[dimension].finiteMax);
      const middle = low / 2 + high / 2;
      if (low < high) return cut(cell, dimension, middle > low ? middle : high);
    }
    return undefined;
  }
}
