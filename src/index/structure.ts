/**
 * What a structure implements. It keeps its points in a `PointStore`, where each has a slot; lays slots out in
 * one or more orders; and for a box hands spans of those orders to a `Search`. Every query is written against that.
 */
import type { PointStore } from './point-store.js';
import type { AggregateSink } from './queries/totals.js';
import type { RowList } from './row-list.js';
import type { Search } from './search.js';
import type { ByteEstimate, ConvexCell, IndexSize, Points, Region, StructureInfo, StructureOptions } from './types.js';

/** What a dynamic structure and its index tell each other. See `DynamicIndex` for the meanings. */
export interface Balance {
  rebuildLimit: number;
  lopsided: boolean;
}

export interface Structure {
  readonly points: PointStore;
  /** All that is kept, `points` aside. */
  readonly bytes: number;
  /**
   * True if `search` yields only a few spans for any box, but in orders that know no cells. Shapes, histograms
   * and `nearest` then prune by cutting the box into smaller ones.
   */
  readonly divisible?: boolean;

  /**
   * Covers the live points in the search's box with disjoint spans, and adds the nodes it visits to the meter.
   * The box is not empty, nor is the structure. It may return early once `search.done`.
   * A filter may query this same structure while a span is being handed over, so keep scratch state per call.
   */
  search(search: Search): void;
  /** Takes a live slot out of every order. `points` has already marked it removed, and still has its values. */
  remove(slot: number, balance: Balance): void;
  /** Dynamic structures only: takes in a slot just added to `points`. Call `points.release` to recycle removed ones. */
  insert?(slot: number, balance: Balance): void;
  /** Dynamic structures only: true if the next write may outgrow its arrays. */
  readonly cramped?: boolean;
  /** As `Order.convexCell`, for a span of slots: it lets the service judge shapes by the same cells. */
  convexCell?(start: number, end: number): ConvexCell | undefined;
  /** All but `points`, as typed arrays within plain objects and arrays. */
  pack(): unknown;

  // Specialisations, where a benchmark earns them. The first three are used only for searches without a filter.
  count?(search: Search): number;
  report?(search: Search, into: RowList): void;
  aggregate?(search: Search, into: AggregateSink): void;
  countEach?(search: Search, regions: readonly Region[]): Float64Array;
}

/** A line of the registry. Points and options have been validated, and defaults filled in. */
export interface StructureDefinition extends StructureInfo {
  /** True if neighbours in its store are not neighbours in space, so that the service orders its own columns. */
  readonly multiOrder?: boolean;
  /** True if it keeps no summaries and lists points slowly, so that the service aggregates without it. */
  readonly countsOnly?: boolean;
  /** The structure's own bytes, after any removals too. The `PointStore` is added by the caller. */
  estimate(size: IndexSize, options: StructureOptions): ByteEstimate;
  /** There may be no points at all. */
  build(points: Points, options: StructureOptions): Structure;
  /** Revives what `pack` returned. */
  unpack(points: PointStore, state: unknown, options: StructureOptions): Structure;
}
