/** Counts by bin. A cell that falls within one bin is added whole, without visiting its points. */
import { IndexError } from '../errors.js';
import type { Search, Sink } from '../search.js';
import { CHUNK, type Order } from '../structure.js';
import type { Axis } from '../types.js';

/** Splitting a cell pays only while it has about this many points for each bin that it touches. */
const POINTS_PER_BIN = 48;

/** Bin numbers of the chunk in hand. No caller's code runs while they are in use. */
const chunkBins = new Int32Array(CHUNK);

/** Finds bins by arithmetic where the edges are even, and by bisection where that guess is wrong. */
export class Bins {
  readonly dimension: number;
  readonly edges: Float64Array;
  readonly count: number;
  private readonly scale: number;

  constructor({ dimension, edges }: Axis, dimensions: number) {
    if (!Number.isInteger(dimension) || dimension < 0 || dimension >= dimensions) {
      throw new IndexError(`An axis has dimension ${dimension}; the index has dimensions 0 to ${dimensions - 1}.`);
    }
    let ordered = edges.length >= 2;
    for (let i = 1; i < edges.length; i++) ordered &&= edges[i - 1] <= edges[i];
    if (!ordered) throw new IndexError(`The axis on dimension ${dimension} needs two or more edges, in rising order.`);
    this.dimension = dimension;
    this.edges = edges;
    this.count = edges.length - 1;
    this.scale = this.count / (edges[this.count] - edges[0]);
  }

  /** Appends the bin of each slot's value to its number in `chunkBins`. */
  place(values: Float64Array, slots: Uint32Array, length: number): void {
    const { edges, count, scale } = this;
    const origin = edges[0];
    for (let i = 0; i < length; i++) {
      const value = values[slots[i]];
      let bin = ((value - origin) * scale) | 0;
      if (!(bin >= 0 && bin < count && edges[bin] <= value && value < edges[bin + 1])) bin = this.binOf(value);
      chunkBins[i] = Math.imul(chunkBins[i], count) + bin;
    }
  }

  /** Of a value between the first and the last edge. */
  binOf(value: number): number {
    let low = 0;
    for (let high = this.count - 1; low < high; ) {
      const middle = (low + high + 1) >>> 1;
      if (this.edges[middle] <= value) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}

export class HistogramSink implements Sink {
  readonly counts: Float64Array;
  readonly axes: Bins[];

  constructor(
    private readonly search: Search,
    axes: readonly Axis[],
    into: Float64Array | undefined,
  ) {
    if (axes.length !== 1 && axes.length !== 2) {
      throw new IndexError(`A histogram has one or two axes, not ${axes.length}.`);
    }
    this.axes = axes.map((axis) => new Bins(axis, search.min.length));
    const length = this.axes.reduce((product, bins) => product * bins.count, 1);
    if (into && into.length < length)
      throw new RangeError(`The histogram has ${length} bins, the array ${into.length}.`);
    this.counts = into ?? new Float64Array(length);
  }

  /** Narrows the search's box to the axes, so that every match has a bin. False if nothing is left. */
  clip(): boolean {
    const { min, max } = this.search;
    return this.axes.every(({ dimension, edges, count }) => {
      min[dimension] = Math.max(min[dimension], edges[0]);
      max[dimension] = Math.min(max[dimension], edges[count]);
      return min[dimension] <= max[dimension];
    });
  }

  span(order: Order, start: number, end: number): void {
    const { search } = this;
    const { parts, cellMin, cellMax, min, max } = search;
    const count = order.count(start, end);
    if (count === 0) return;
    const hasCell = order.bounds(start, end, cellMin, cellMax);
    if (hasCell) search.meter.nodesVisited++;
    let bin = 0;
    let touched = 1;
    for (const bins of this.axes) {
      const i = bins.dimension;
      const first = bins.binOf(hasCell ? Math.max(cellMin[i], min[i]) : min[i]);
      touched *= bins.binOf(hasCell ? Math.min(cellMax[i], max[i]) : max[i]) - first + 1;
      bin = bin * bins.count + first;
    }
    if (touched === 1) this.counts[bin] += count;
    else if (hasCell && (count > CHUNK || count > touched * POINTS_PER_BIN) && order.split(start, end, parts)) {
      const secondStart = parts[2];
      const secondEnd = parts[3];
      this.span(order, parts[0], parts[1]);
      this.span(order, secondStart, secondEnd);
    } else search.list(order, start, end);
  }

  slots(slots: Uint32Array, length: number): void {
    const { counts, axes } = this;
    const { coordinates } = this.search.points;
    chunkBins.fill(0, 0, length);
    for (const bins of axes) bins.place(coordinates[bins.dimension], slots, length);
    for (let i = 0; i < length; i++) counts[chunkBins[i]]++;
  }
}
