/** The `Index` over any structure: each query opens a search, and gives it a sink or a frontier. */
import type { Backlog } from './backlog.js';
import { IndexError } from './errors.js';
import { type Extent, extentOf, widen } from './extent.js';
import type { PointStoreState } from './point-store.js';
import { Division } from './queries/division.js';
import { type FoldMemory, FoldSink } from './queries/fold.js';
import { HistogramSink } from './queries/histogram.js';
import { locate } from './queries/locate.js';
import { Nearest, Top } from './queries/ranking.js';
import { AggregateSink, CountSink, ReportSink } from './queries/totals.js';
import { RowList } from './row-list.js';
import { Search, type Sink } from './search.js';
import type { Structure, StructureDefinition } from './structure.js';
import { Tally } from './tally.js';
import type {
  Axis,
  Box,
  ConvexCell,
  DynamicIndex,
  Meter,
  PackedIndex,
  Proximity,
  Ranking,
  Region,
  Semigroup,
  StructureOptions,
  Summary,
} from './types.js';
import { checkK, checkMeasure, checkNewPoint } from './validate.js';

export interface IndexState {
  readonly options: StructureOptions;
  readonly points: PointStoreState;
  readonly structure: unknown;
}

/** A dynamic index is rebuilt to give memory back once fewer than one slot in this many is live. */
const SPARSE = 8;
const SMALLEST_SHRUNK = 256;
/** A step of a sweep ends after so many slots, or so many removals. */
const SWEEP_STEP = { slots: 16_384, removals: 16 };

export class StructureIndex implements DynamicIndex {
  readonly structure: string;
  readonly dimensions: number;
  readonly meter: Meter = { nodesVisited: 0, pointsTested: 0, limit: Infinity };
  rebuildLimit = Infinity;
  lopsided = false;
  /** Of each dimension; found when a query first divides its box. */
  private extents: Extent[] | undefined = undefined;

  constructor(
    readonly definition: StructureDefinition,
    private readonly options: StructureOptions,
    private built: Structure,
  ) {
    this.structure = definition.name;
    this.dimensions = built.points.coordinates.length;
  }

  get size(): number {
    return this.built.points.size;
  }

  get bytes(): number {
    return this.built.points.bytes + this.built.bytes;
  }

  get cramped(): boolean {
    return this.built.points.cramped || this.built.cramped === true;
  }

  /** The index's own arrays of coordinates, by slot. */
  get coordinates(): readonly Float64Array[] {
    return this.built.points.coordinates;
  }

  count(region: Region, backlog?: Backlog): number {
    const { built } = this;
    const search = this.open(backlog);
    let count = 0;
    if (search.aim(region)) {
      if (search.filter === undefined && built.count) count = built.count(search);
      else count = this.run(search, new CountSink(search, Infinity)).count;
    }
    search.close();
    return count;
  }

  countEach(regions: readonly Region[]): Float64Array {
    if (!this.built.countEach) return Float64Array.from(regions, (region) => this.count(region));
    const search = this.open();
    const counts = this.built.countEach(search, regions);
    search.close();
    return counts;
  }

  exists(region: Region, backlog?: Backlog): boolean {
    const search = this.open(backlog);
    const exists = search.aim(region) && this.run(search, new CountSink(search, 1)).count > 0;
    search.close();
    return exists;
  }

  report(region: Region, into?: Uint32Array, backlog?: Backlog): Uint32Array {
    const { built } = this;
    const search = this.open(backlog);
    const list = new RowList(into);
    if (search.aim(region)) {
      if (search.filter === undefined && built.report) built.report(search, list);
      else this.run(search, new ReportSink(search, list));
    }
    search.close();
    return list.finish();
  }

  aggregate(region: Region, measure: number): Summary {
    checkMeasure(measure, this.built.points.measures.length);
    const tally = new Tally();
    this.summarize(region, [measure], [tally]);
    // Adding 0 turns -0 into 0, so that no answer depends on which of the two a structure met first.
    return { count: tally.count, sum: tally.sum, min: tally.min + 0, max: tally.max + 0 };
  }

  /** Adds one or more measures to their tallies in one search, and returns the number of matches. */
  summarize(region: Region, measures: readonly number[], tallies: readonly Tally[], backlog?: Backlog): number {
    const { built } = this;
    const search = this.open(backlog);
    const sink = new AggregateSink(search, measures, tallies);
    if (search.aim(region)) {
      if (search.filter === undefined && built.aggregate) built.aggregate(search, sink);
      else this.run(search, sink);
    }
    search.close();
    return sink.count;
  }

  top(region: Region, measure: number, k: number, order: 'asc' | 'desc' = 'desc'): Ranking {
    checkMeasure(measure, this.built.points.measures.length);
    checkK(k);
    if (order !== 'asc' && order !== 'desc') throw new IndexError(`The order is "asc" or "desc", not "${order}".`);
    const sign = order === 'asc' ? 1 : -1;
    const search = this.open();
    const top = new Top(search, k, measure, sign);
    if (search.aim(region) && k > 0) {
      search.frontier = top;
      this.built.search(search);
      top.drain();
    }
    search.close();
    return top.ranking(sign);
  }

  nearest(region: Region, proximity: Proximity, k: number): Ranking {
    checkK(k);
    const search = this.open();
    const nearest = new Nearest(search, k, proximity);
    if (search.aim(region) && k > 0) {
      if (this.built.divisible) this.divide(search).nearest(nearest);
      else {
        search.frontier = nearest;
        this.built.search(search);
        nearest.drain();
      }
    }
    search.close();
    return nearest.ranking(1);
  }

  histogram(region: Region, axes: readonly Axis[], into?: Float64Array): Float64Array {
    const search = this.open();
    const sink = new HistogramSink(search, axes, into);
    if (search.aim(region) && sink.clip()) {
      if (this.built.divisible) this.divide(search).histogram(sink);
      else this.run(search, sink);
    }
    search.close();
    return sink.counts;
  }

  fold<T>(semigroup: Semigroup<T>): (region: Region) => T | undefined {
    const memory: FoldMemory<T> = new WeakMap();
    return (region: Region): T | undefined => {
      const search = this.open();
      const value = search.aim(region) ? this.run(search, new FoldSink(search, semigroup, memory)).value : undefined;
      search.close();
      return value;
    };
  }

  remove(row: number): boolean {
    return this.removeSlot(this.built.points.slotOf(row));
  }

  removeWithin(row: number, box: Box): boolean {
    return this.removeSlot(locate(this.built, row, box));
  }

  *sweep(doomed: (row: number) => boolean): Generator<void, void, void> {
    let { built } = this;
    for (let slot = 0; slot < built.points.length; yield) {
      // An index that has shrunk has numbered its slots anew.
      if (built !== this.built) [built, slot] = [this.built, 0];
      slot = this.sweepFrom(slot, doomed);
    }
    this.shrink();
  }

  insert(row: number, coordinates: ArrayLike<number>, measures?: ArrayLike<number>): void {
    const { built } = this;
    if (!built.insert) throw new IndexError(`A ${this.structure} takes no inserts. Build a dynamic structure instead.`);
    checkNewPoint(row, coordinates, this.dimensions);
    if (measures && measures.length > built.points.measures.length) {
      throw new IndexError(
        `Row ${row} has ${measures.length} measures; the index has ${built.points.measures.length}.`,
      );
    }
    if (built.points.slotOf(row) >= 0) throw new IndexError(`Row ${row} is already in the index. Remove it first.`);
    built.insert(built.points.add(row, coordinates, measures), this);
    for (const [i, extent] of this.extents?.entries() ?? []) widen(extent, coordinates[i]);
  }

  warmUp(): Generator<void, void, void> | undefined {
    return this.built.points.warmUp();
  }

  /** See `Structure.convexCell`. */
  convexCell(start: number, end: number): ConvexCell | undefined {
    return this.built.convexCell?.(start, end);
  }

  /** See `PointStore.renumber`. Ties in `top` are in no set order afterwards. */
  renumber(): Uint32Array {
    return this.built.points.renumber();
  }

  pack(): PackedIndex {
    const state: IndexState = { options: this.options, points: this.built.points.pack(), structure: this.built.pack() };
    return { structure: this.structure, state };
  }

  private removeSlot(slot: number): boolean {
    if (slot < 0) return false;
    this.built.points.remove(slot);
    this.built.remove(slot, this);
    this.shrink();
    return true;
  }

  /** One step of a sweep. Returns the slot to go on from. */
  private sweepFrom(start: number, doomed: (row: number) => boolean): number {
    const { built } = this;
    const { points } = built;
    const end = Math.min(start + SWEEP_STEP.slots, points.length);
    let slot = start;
    for (let removals = 0; slot < end && removals < SWEEP_STEP.removals; slot++) {
      if (!points.isLive(slot) || !doomed(points.rowOf(slot))) continue;
      points.remove(slot);
      built.remove(slot, this);
      removals++;
    }
    return slot;
  }

  private shrink(): void {
    const { points } = this.built;
    const sparse = points.length >= SMALLEST_SHRUNK && points.size * SPARSE < points.length;
    if (!sparse || !this.definition.dynamic || points.length > this.rebuildLimit) return;
    this.built = this.definition.build(points.livePoints(), this.options);
    this.extents = undefined;
    this.lopsided = false;
  }

  private open(backlog?: Backlog): Search {
    const search = Search.open(this.built.points, this.meter);
    search.backlog = backlog;
    return search;
  }

  private run<S extends Sink>(search: Search, sink: S): S {
    search.sink = sink;
    if (search.filter?.relate && this.built.divisible) this.divide(search).feed(sink);
    else this.built.search(search);
    return sink;
  }

  private divide(search: Search): Division {
    const { coordinates, length } = this.built.points;
    this.extents ??= coordinates.map((values) => extentOf(values, 0, length));
    return new Division(search, this.built, this.extents);
  }
}
