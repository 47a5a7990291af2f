/**
 * One query in progress. A structure hands it spans; it tests what must be tested, and passes matches to the query's
 * sink. Structures see only this one class, so their call sites stay monomorphic whatever queries a process runs.
 *
 * What is still unknown about a span is its `pending` bits: one for each dimension in which its points may lie
 * outside the box, and one for the filter.
 */
import type { Backlog } from './backlog.js';
import { IndexError, WorkLimitError } from './errors.js';
import { CHUNK, type Order } from './order.js';
import type { PointStore } from './point-store.js';
import { keepPassing } from './sieve.js';
import { isSimple } from './stretch.js';
import { CROSSING, type Filter, INSIDE, type Meter, OUTSIDE, type Region } from './types.js';

/** Dimensions from this one on share a bit. */
const LAST_BIT = 28;
const FILTER_BIT = 1 << (LAST_BIT + 1);
/** Pending bits for a span of which nothing is known. */
export const EVERY_DIMENSION = FILTER_BIT - 1;
/** From `judge`: nothing in the span matches. */
export const NO_MATCH = -1;

/** The pending bit of a dimension. */
export function dimensionBit(dimension: number): number {
  return 1 << Math.min(dimension, LAST_BIT);
}

/** Pending bits once a dimension is known to be within the box. */
export function settled(pending: number, dimension: number): number {
  return dimension < LAST_BIT ? pending & ~(1 << dimension) : pending;
}

/** Receives a query's matches. */
export interface Sink {
  /** Every live point of the span matches. */
  span(order: Order, start: number, end: number): void;
  /** The first `length` slots match. */
  slots(slots: Uint32Array, length: number): void;
  /** May test a stretch itself (see stretch.ts). False if it did not. */
  stretch?(start: number, end: number, pending: number): boolean;
}

/** Takes spans as the structure yields them, untested, for a query that picks its own way through them. */
export interface Frontier {
  add(order: Order, start: number, end: number, pending: number): void;
}

/** A spare search for each number of dimensions, shared by all indexes. A nested query makes its own. */
const idle: (Search | undefined)[] = [];

export class Search {
  readonly min: Float64Array;
  readonly max: Float64Array;
  /** The last cell that `judge` saw, clipped to the box. */
  readonly cellMin: Float64Array;
  readonly cellMax: Float64Array;
  /** The slots that the last `test` let through. */
  readonly matches = new Uint32Array(CHUNK);
  /** Scratch for `Order.split`. */
  readonly parts = new Uint32Array(4);
  /** Set once the query has its answer; spans are ignored from then on. */
  done = false;
  /** Whether the last `judge` had a cell to go by. */
  hasCell = false;
  filter: Filter | undefined = undefined;
  sink: Sink | undefined = undefined;
  frontier: Frontier | undefined = undefined;
  backlog: Backlog | undefined = undefined;
  private readonly point: Float64Array;
  /** The pending bits of the dimensions that there are. */
  private readonly dimensionBits: number;
  private store: PointStore | undefined = undefined;

  private constructor(
    dimensions: number,
    public meter: Meter,
  ) {
    this.dimensionBits = 2 * dimensionBit(dimensions - 1) - 1;
    this.min = new Float64Array(dimensions);
    this.max = new Float64Array(dimensions);
    this.point = new Float64Array(dimensions);
    this.cellMin = new Float64Array(dimensions);
    this.cellMax = new Float64Array(dimensions);
  }

  /** A search that is never closed, because its query threw, is simply dropped. */
  static open(points: PointStore, meter: Meter): Search {
    const dimensions = points.coordinates.length;
    const search = idle[dimensions] ?? new Search(dimensions, meter);
    idle[dimensions] = undefined;
    search.store = points;
    search.meter = meter;
    search.done = false;
    return search;
  }

  close(): void {
    this.store = this.filter = this.sink = this.frontier = this.backlog = undefined;
    idle[this.min.length] = this;
  }

  get points(): PointStore {
    return this.store as PointStore;
  }

  /** Takes on a region. False if nothing can match. */
  aim(region: Region): boolean {
    const { min, max } = this;
    const { min: low, max: high } = region;
    if (low?.length !== min.length || high?.length !== min.length) {
      throw new IndexError(`A box needs ${min.length} values in min and in max, one a dimension.`);
    }
    let empty = this.points.size === 0;
    for (let i = 0; i < min.length; i++) {
      const from = low[i];
      const to = high[i];
      if (typeof from !== 'number' || typeof to !== 'number' || Number.isNaN(from) || Number.isNaN(to)) {
        throw new IndexError(`A bound of dimension ${i} is not a number. Use -Infinity or Infinity for an open side.`);
      }
      min[i] = from;
      max[i] = to;
      if (from > to) empty = true;
    }
    this.filter = region.filter;
    return !empty;
  }

  /** For structures: a span whose points are all in the box. */
  inside(order: Order, start: number, end: number): void {
    this.offer(order, start, end, 0, false);
  }

  /** For structures: a span whose points must be tested in the `pending` dimensions. */
  crossing(order: Order, start: number, end: number, pending: number = EVERY_DIMENSION): void {
    this.offer(order, start, end, pending, false);
  }

  /** For structures whose order is itself the search tree: a span to be searched by its splits and cells. */
  descend(order: Order, start: number, end: number): void {
    this.offer(order, start, end, EVERY_DIMENSION, true);
  }

  /** Records points tested, and enforces the meter's limit. */
  charge(points: number): void {
    const { meter } = this;
    meter.pointsTested += points;
    if (meter.pointsTested > meter.limit) throw new WorkLimitError(meter.limit);
  }

  /** True if the span has gone to the backlog untested, because the search has tested its share of points. */
  defers(order: Order, start: number, end: number): boolean {
    const { backlog } = this;
    if (backlog === undefined || this.meter.pointsTested < backlog.allowance) return false;
    backlog.add(this.points, order, start, end);
    return true;
  }

  /** Settles what the span's cell can settle. Returns the bits still pending, or `NO_MATCH`. */
  judge(order: Order, start: number, end: number, pending: number): number {
    const { min, max, cellMin, cellMax } = this;
    this.hasCell = order.bounds(start, end, cellMin, cellMax);
    if (!this.hasCell) return pending;
    this.meter.nodesVisited++;
    let crossed = FILTER_BIT;
    for (let i = 0; i < min.length; i++) {
      if (cellMin[i] > max[i] || cellMax[i] < min[i]) return NO_MATCH;
      if (cellMin[i] >= min[i] && cellMax[i] <= max[i]) continue;
      crossed |= dimensionBit(i);
      cellMin[i] = Math.max(cellMin[i], min[i]);
      cellMax[i] = Math.min(cellMax[i], max[i]);
    }
    if ((pending & FILTER_BIT) === 0) return pending & crossed;
    let relation = this.filter?.relate?.(cellMin, cellMax);
    const convex = relation === CROSSING ? order.convexCell?.(start, end) : undefined;
    if (convex !== undefined) relation = this.filter?.relateConvex?.(convex);
    if (relation === OUTSIDE) return NO_MATCH;
    return pending & crossed & (relation === INSIDE ? EVERY_DIMENSION : -1);
  }

  /** Tests a span of at most `CHUNK` live points. Leaves those that match in `matches`, and returns how many. */
  test(order: Order, start: number, end: number, pending: number): number {
    const { matches, min, points, filter } = this;
    let length = order.collect(start, end, matches, 0, undefined);
    this.charge(length);
    for (let i = 0; i < min.length; i++) {
      if (pending & dimensionBit(i)) length = keepPassing(this, i, matches, length);
    }
    if (filter === undefined || (pending & FILTER_BIT) === 0) return length;
    let kept = 0;
    const { wantsPoint } = filter;
    for (let i = 0; i < length; i++) {
      const slot = matches[i];
      if (filter.test(points.rowOf(slot), wantsPoint ? this.pointAt(slot) : undefined)) matches[kept++] = slot;
    }
    return kept;
  }

  /** A slot's coordinates, in an array that the next call overwrites. */
  pointAt(slot: number): Float64Array {
    const { point } = this;
    const { coordinates } = this.points;
    for (let i = 0; i < point.length; i++) point[i] = coordinates[i][slot];
    return point;
  }

  /** For sinks: hands a matching span back as slots. */
  list(order: Order, start: number, end: number): void {
    this.sift(order, start, end, 0);
  }

  private offer(order: Order, start: number, end: number, dimensions: number, byCells: boolean): void {
    if (this.done || (start === end && order.count(start, end) === 0)) return;
    const pending = (dimensions & this.dimensionBits) | (this.filter === undefined ? 0 : FILTER_BIT);
    if (this.frontier !== undefined) this.frontier.add(order, start, end, pending);
    else if (pending === 0) this.sink?.span(order, start, end);
    else if (byCells || this.filter?.relate !== undefined) this.refine(order, start, end, pending);
    else this.sift(order, start, end, pending);
  }

  private refine(order: Order, start: number, end: number, unjudged: number): void {
    const pending = this.judge(order, start, end, unjudged);
    if (pending === NO_MATCH) return;
    const { parts } = this;
    const cellsHelp = this.hasCell && (pending !== FILTER_BIT || this.filter?.relate !== undefined);
    if (pending === 0) this.sink?.span(order, start, end);
    else if (cellsHelp && order.split(start, end, parts)) {
      const secondStart = parts[2];
      const secondEnd = parts[3];
      this.refine(order, parts[0], parts[1], pending);
      if (!this.done) this.refine(order, secondStart, secondEnd, pending);
    } else this.sift(order, start, end, pending);
  }

  /** Tests a span of any length, a chunk at a time. */
  private sift(order: Order, start: number, end: number, pending: number): void {
    if (this.defers(order, start, end)) return;
    const { parts } = this;
    const count = order.count(start, end);
    if (count > CHUNK && order.split(start, end, parts)) {
      const secondStart = parts[2];
      const secondEnd = parts[3];
      this.sift(order, parts[0], parts[1], pending);
      if (!this.done) this.sift(order, secondStart, secondEnd, pending);
    } else if (count > 0) {
      const isStretch = order.contiguous && count === end - start && pending !== 0 && isSimple(pending);
      if (isStretch && this.sink?.stretch?.(start, end, pending)) return;
      const length = this.test(order, start, end, pending);
      if (length > 0) this.sink?.slots(this.matches, length);
    }
  }
}
