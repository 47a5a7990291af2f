/** The index module's contract. It knows float64 coordinates, closed boxes and row numbers, and nothing else. */

/** Points as columns of equal length. An index copies what it needs: it neither changes nor keeps these arrays. */
export interface Points {
  /** One array a dimension. Infinities are ordinary values, -0 equals 0, and NaN is refused. */
  readonly coordinates: readonly Float64Array[];
  /** Values to summarise; NaN is a missing value. One that is also a coordinate array may be stored once. */
  readonly measures?: readonly Float64Array[];
  /** The row number of each point, strictly ascending. By default 0, 1, 2… */
  readonly rows?: Uint32Array;
  /** Builds a dynamic structure ready for writes, with room for about a quarter more points. Static ones ignore it. */
  readonly headroom?: boolean;
}

/** Closed on both sides, one bound a dimension. With any min above its max it is empty. */
export interface Box {
  readonly min: ArrayLike<number>;
  readonly max: ArrayLike<number>;
}

export const OUTSIDE = 0;
export const CROSSING = 1;
export const INSIDE = 2;
/** How a cell lies to a region. CROSSING is always a safe answer. */
export type Relation = typeof OUTSIDE | typeof CROSSING | typeof INSIDE;

/** A convex polygon around some points of the plane. It may be as thin as a segment. */
export interface ConvexCell {
  /** The x and y of each vertex in turn, anticlockwise, and all finite. Neighbours may coincide. */
  readonly vertices: Float64Array;
  /** A power of two that divides every coordinate of the vertices and of the points, or 0 if none is known. */
  readonly grain: number;
}

/** Narrows a box. Its methods may throw to abandon a query, which leaves the index sound. */
export interface Filter {
  /** Asked only of live rows inside the box. */
  test(row: number, point?: Float64Array): boolean;
  /** If true, `test` also gets the row's coordinates, in an array that is valid during the call only. */
  readonly wantsPoint?: boolean;
  /** Judges all points of a closed cell at once. Bounds may be infinite; the arrays are valid during the call only. */
  relate?(min: Float64Array, max: Float64Array): Relation;
  /** Asked after `relate` has answered CROSSING, by a structure that knows a tighter cell than a box. */
  relateConvex?(cell: ConvexCell): Relation;
}

export interface Region extends Box {
  readonly filter?: Filter;
}

/** A figure in its own space of `point.length` coordinates, boundary included. */
export interface Shape {
  /** A box around the figure; it may be unbounded. */
  readonly bounds: Box;
  contains(point: ArrayLike<number>): boolean;
  /** Never contradicts `contains` on a finite point of the cell, rounding included. */
  relate(min: ArrayLike<number>, max: ArrayLike<number>): Relation;
  /** The same for a convex cell, on a figure in the plane. */
  relateConvex?(cell: ConvexCell): Relation;
}

/** Distance from a fixed origin, in its own space. */
export interface Metric {
  distance(point: ArrayLike<number>): number;
  /** At most `distance` of every finite point of the cell, rounding included. */
  bound(min: ArrayLike<number>, max: ArrayLike<number>): number;
}

/** What `nearest` orders rows by. */
export interface Proximity {
  /** NaN leaves the row out. */
  distance(row: number, point?: Float64Array): number;
  /** As for a `Filter`. */
  readonly wantsPoint?: boolean;
  /** At most the distance of every row in a cell of the index's space. */
  bound(min: Float64Array, max: Float64Array): number;
}

/** Of the values that are not missing. Over none: count 0, sum 0, min Infinity, max -Infinity. */
export interface Summary {
  count: number;
  sum: number;
  min: number;
  max: number;
}

/** Rows, best first, beside the values that ranked them. Ties go to the lower row. */
export interface Ranking {
  readonly rows: Uint32Array;
  readonly values: Float64Array;
}

/** Bin i is [edges[i], edges[i + 1]); the last is closed. */
export interface Axis {
  readonly dimension: number;
  readonly edges: Float64Array;
}

/** A value a row, and a way to combine values that is associative and commutative. */
export interface Semigroup<T> {
  of(row: number): T;
  combine(a: T, b: T): T;
}

/** The work done by queries. Callers reset the counters and set the limit as they please. */
export interface Meter {
  nodesVisited: number;
  pointsTested: number;
  /** A query throws `WorkLimitError` rather than take `pointsTested` far past this. Infinity at first. */
  limit: number;
}

/** An index as plain data. Posting it with its buffers in the transfer list copies nothing. */
export interface PackedIndex {
  readonly structure: string;
  readonly state: unknown;
}

export interface Index {
  readonly structure: string;
  readonly dimensions: number;
  /** Live points. */
  readonly size: number;
  /** All that the index keeps. */
  readonly bytes: number;
  readonly meter: Meter;

  count(region: Region): number;
  /** The count of each region; `scan` answers them all in one pass. */
  countEach(regions: readonly Region[]): Float64Array;
  exists(region: Region): boolean;
  /** Matching rows in any order. With `into`, a view of it; the rest may be overwritten; a RangeError if too short. */
  report(region: Region, into?: Uint32Array): Uint32Array;
  aggregate(region: Region, measure: number): Summary;
  /** Rows that miss the measure are left out. */
  top(region: Region, measure: number, k: number, order?: 'asc' | 'desc'): Ranking;
  nearest(region: Region, proximity: Proximity, k: number): Ranking;
  /** Counts over one or two axes, the last varying fastest. With `into`, they are added to it. */
  histogram(region: Region, axes: readonly Axis[], into?: Float64Array): Float64Array;
  /** Summarises a semigroup over the index, and returns its query: undefined where nothing matches. */
  fold<T>(semigroup: Semigroup<T>): (region: Region) => T | undefined;

  /** Takes a row out, on any structure, in polylogarithmic amortised time. False if it is not here. */
  remove(row: number): boolean;
  /**
   * The first `remove` may build a table of all rows. This gives that work as short steps, for callers that cannot
   * pause so long, or undefined if there is none. Queries and writes may run between the steps.
   */
  warmUp(): Generator<void, void, void> | undefined;
  /** As `remove`, but needs no table: it searches a small box. False also if a few thousand points did not reveal it. */
  removeWithin(row: number, box: Box): boolean;
  /** Asks about every row, and takes out those that are `doomed`. It needs no table, and runs in steps like `warmUp`. */
  sweep(doomed: (row: number) => boolean): Generator<void, void, void>;
  /** Hands over the index's arrays; it must not be used afterwards. */
  pack(): PackedIndex;
}

export interface DynamicIndex extends Index {
  /** Adds a row that is not in the index. It may be one that was removed, and need not be the highest. */
  insert(row: number, coordinates: ArrayLike<number>, measures?: ArrayLike<number>): void;
  /** The most points that a write may move to restore balance or give memory back. Infinity at first. */
  rebuildLimit: number;
  /** True once the limit has left a subtree out of balance. Answers stay exact, but more inserts would slow them. */
  readonly lopsided: boolean;
  /** True if the next write may have to copy arrays into longer ones. */
  readonly cramped: boolean;
}

export type StructureOptions = Readonly<Record<string, number | string>>;

export type OptionInfo = { readonly description: string } & (
  | { readonly type: 'integer'; readonly default: number; readonly min: number; readonly max: number }
  | { readonly type: 'choice'; readonly default: string; readonly choices: readonly string[] }
);

export interface StructureInfo {
  readonly name: string;
  readonly description: string;
  readonly minDimensions: number;
  /** Infinity where only memory sets a limit. */
  readonly maxDimensions: number;
  readonly dynamic: boolean;
  readonly options: Readonly<Record<string, OptionInfo>>;
  readonly complexity: Readonly<Record<'build' | 'space' | 'report' | 'count' | 'aggregate', string>>;
}

export interface IndexSize {
  readonly points: number;
  readonly dimensions: number;
  readonly measures: number;
}

/** Upper bounds, found without building. */
export interface ByteEstimate {
  readonly kept: number;
  /** While building, `kept` included and the input aside. */
  readonly peak: number;
}
