/** Counts by bin. A cell that falls within one bin is added whole, without visiting its points. */
import { IndexError } from '../errors.js';
import { CHUNK, type Order } from '../order.js';
import type { PointStore } from '../point-store.js';
import type { Search, Sink } from '../search.js';
import { keepPassing, pickRange } from '../sieve.js';
import type { Axis } from '../types.js';
import { Bins } from './bins.js';

/** Splitting a cell pays only while it has about this many points for each bin that it touches. */
const POINTS_PER_BIN = 48;

/** Bin numbers of the chunk in hand. No caller's code runs while they are in use. */
const chunkBins = new Int32Array(CHUNK);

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

  /** Tests the whole store in order, without the structure. The search must have no filter. */
  scan(): void {
    const { search } = this;
    const { points, matches } = search;
    for (let start = 0; start < points.length; start += CHUNK) {
      const end = Math.min(start + CHUNK, points.length);
      search.charge(end - start);
      let length = pickRange(search, 0, start, end, matches);
      for (let i = 1; i < search.min.length; i++) length = keepPassing(search, i, matches, length);
      if (points.size < points.length) length = keepStored(points, matches, length);
      this.slots(matches, length);
    }
  }

  slots(slots: Uint32Array, length: number): void {
    const { counts, axes } = this;
    const { coordinates } = this.search.points;
    chunkBins.fill(0, 0, length);
    for (const bins of axes) bins.place(coordinates[bins.dimension], slots, length, chunkBins);
    let i = 0;
    for (; i + 3 < length; i += 4) {
      counts[chunkBins[i]]++;
      counts[chunkBins[i + 1]]++;
      counts[chunkBins[i + 2]]++;
      counts[chunkBins[i + 3]]++;
    }
    for (; i < length; i++) counts[chunkBins[i]]++;
  }
}

/** Closes up the slots that have not been removed, and returns how many there are. */
function keepStored(points: PointStore, slots: Uint32Array, length: number): number {
  let kept = 0;
  for (let i = 0; i < length; i++) if (points.isLive(slots[i])) slots[kept++] = slots[i];
  return kept;
}
