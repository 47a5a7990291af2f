/**
 * Queries as users put them, and their answers. The HTTP layer checks their form; what depends on
 * the dataset (field names, a value's type) is checked here. Maps keyed by field name hold own
 * properties only, and `__proto__` may be among them.
 */
import type { Table } from './table.js';

export const DEFAULT_LIMIT = 1000;
export const DEFAULT_K = 10;
/** The most that `limit` or `k` may ask for. */
export const MAX_POINTS = 100_000;
/** The most queries in one batch. */
export const MAX_BATCH = 10_000;
/** About the most JSON that one answer, or all of a batch's, may come to. */
export const MAX_ANSWER_BYTES = 128 * 2 ** 20;
/** The most values in an `in` or a `notIn`. */
export const MAX_SET = 65_536;
/** The most boxes in an `any`. */
export const MAX_BOXES = 1000;
/** The most entries in a group's `by`. */
export const MAX_GROUP_KEYS = 3;
/** A tile with more matches than this has clusters. */
export const DEFAULT_TILE_LIMIT = 2000;
export const MAX_ZOOM = 24;
/** Units along the side of a tile. */
export const TILE_EXTENT = 4096;

/** Read by the field's type, so the text of a query string serves for numbers, dates and booleans too. */
export type Scalar = number | string | boolean;

/** All that are given must hold. */
export interface Bounds {
  readonly eq?: Scalar;
  readonly gt?: Scalar | null;
  readonly gte?: Scalar | null;
  readonly lt?: Scalar | null;
  readonly lte?: Scalar | null;
  readonly wrap?: readonly [Scalar, Scalar];
  readonly in?: readonly Scalar[];
  readonly notIn?: readonly Scalar[];
  readonly ne?: Scalar;
  readonly prefix?: string;
  readonly missing?: boolean;
}

export type Range = Scalar | readonly [Scalar | null, Scalar | null] | Bounds;
export type FieldBox = Readonly<Record<string, Range>>;
export type Position = Readonly<Record<string, number | string>>;

export interface LatLon<T> {
  readonly lat: T;
  readonly lon: T;
}

/** The outer ring and then any holes, each a list of [longitude, latitude]. */
export type Rings = readonly (readonly (readonly number[])[])[];

type GeoJsonGeometry =
  | { readonly type: 'Polygon'; readonly coordinates: Rings }
  | { readonly type: 'MultiPolygon'; readonly coordinates: readonly Rings[] };
type GeoJsonFeature = { readonly type: 'Feature'; readonly geometry: GeoJsonGeometry | null };

/** The union of its polygons. */
export type GeoJsonRegion =
  | GeoJsonGeometry
  | GeoJsonFeature
  | { readonly type: 'FeatureCollection'; readonly features: readonly GeoJsonFeature[] };

export type Within =
  | (GeoJsonRegion & { readonly fields?: LatLon<string> })
  | { readonly type: 'ball'; readonly center: Position; readonly radius: number }
  | { readonly type: 'halfspace'; readonly normal: Readonly<Record<string, number>>; readonly max: number }
  | {
      readonly type: 'polygon';
      readonly fields: readonly [string, string];
      readonly vertices: readonly (readonly [number, number])[];
    }
  | {
      readonly type: 'geo';
      readonly center: LatLon<number>;
      /** Metres, or a length with its unit: "50mi". */
      readonly radius: number | string;
      readonly fields?: LatLon<string>;
    };

/** A point must meet each part that is given. */
export interface Selection {
  readonly box?: FieldBox;
  /** At least one of these boxes. */
  readonly any?: readonly FieldBox[];
  /** West, south, east and north, in degrees. */
  readonly bbox?: readonly number[];
  readonly within?: Within;
}

export const AGGREGATE_OPS = ['count', 'sum', 'min', 'max', 'mean', 'stddev', 'product', 'median', 'distinct'] as const;
/** From p0 to p100, such as p99.9. */
export const PERCENTILE = /^p(?:100(?:\.0+)?|\d{1,2}(?:\.\d+)?)$/;
export type AggregateOp = (typeof AGGREGATE_OPS)[number] | `p${number}`;

/** Without `min` or `max`, the least or greatest value among the matches. */
export interface Bins {
  readonly field: string;
  readonly min?: number | string;
  readonly max?: number | string;
  readonly count: number;
}

export const INTERVALS = ['minute', 'hour', 'day', 'week', 'month', 'quarter', 'year'] as const;
export type Interval = (typeof INTERVALS)[number];

/** A field's values, bins of one width, or intervals of the calendar. */
export type GroupBy =
  | string
  | { readonly field: string; readonly width: number }
  | { readonly field: string; readonly interval: Interval; readonly timeZone?: string };

interface Projection {
  readonly fields?: readonly string[];
}

interface Paging {
  readonly limit?: number;
  readonly cursor?: string | null;
  /** Fields, each with `-` in front for descending. */
  readonly sort?: readonly string[];
}

interface Figures {
  readonly fields?: readonly string[];
  readonly ops?: readonly AggregateOp[];
}

/** What each query takes beside a selection. Options left out take their defaults in the dataset layer. */
export interface QueryOptions {
  count: unknown;
  exists: unknown;
  report: Paging & Projection;
  aggregate: Figures;
  group: Figures & { readonly by: readonly GroupBy[]; readonly sort?: readonly string[]; readonly limit?: number };
  top: Projection & { readonly by: string; readonly k?: number; readonly order?: 'asc' | 'desc' };
  histogram: { readonly bins: readonly Bins[] };
  nearest: Projection & {
    readonly to?: Position;
    readonly geo?: LatLon<number> & { readonly fields?: LatLon<string> };
    readonly k?: number;
    /** In the units of the distances. With `geo`, it may be a length with its unit: "50mi". */
    readonly maxDistance?: number | string;
    readonly cursor?: string | null;
  };
  tile: Projection & { readonly z: number; readonly x: number; readonly y: number; readonly limit?: number };
}

export type Op = keyof QueryOptions;
export type QueryOf<O extends Op> = Selection & { readonly op: O; readonly explain?: boolean } & QueryOptions[O];
export type Query = { [O in Op]: QueryOf<O> }[Op];

export type ExportQuery = Selection & Paging & Projection;

/** The ways in which a query may come by its answer. */
export const ACCESS_PATHS = [
  'index',
  'zone-map',
  'wavelet-matrix',
  'simd-scan',
  'scan',
  'shared-selection',
  'threads',
] as const;
export type AccessPath = (typeof ACCESS_PATHS)[number];

export interface Explain {
  readonly structure: string;
  readonly nodesVisited: number;
  readonly pointsTested: number;
  readonly micros: number;
  /** What answered. */
  readonly used: readonly AccessPath[];
  /** Of a dataset in shares: those that took part, and the version of each. */
  readonly shares?: readonly { readonly share: number; readonly version: number }[];
}

/** By op. The figures of a date field that are instants are ISO 8601 text. */
export type FieldAggregate = Partial<Record<AggregateOp, number | string | null>>;

export interface Group {
  /** By the field of each entry of `by`. */
  key: Record<string, Scalar | null>;
  count: number;
  /** Only if the query names fields. */
  fields?: Record<string, FieldAggregate>;
}

/** The features of a tile, each at a place from its north-west corner. Without `points`, they are clusters. */
export interface Tile {
  xs: number[];
  ys: number[];
  counts: number[];
  points?: Table;
}

/** Each answer as it goes out, except that `points` is still a table. */
export interface QueryAnswers {
  count: { count: number };
  exists: { exists: boolean };
  report: { count: number; points: Table; next: string | null };
  aggregate: { count: number; fields: Record<string, FieldAggregate> };
  group: { count: number; groupCount: number; groups: Group[] };
  top: { points: Table };
  histogram: { edges: (number | string)[][]; counts: number[] | number[][] };
  nearest: { points: Table; distances: number[]; next: string | null };
  tile: { tile: Tile };
}

export type Answer = QueryAnswers[Op] & { warnings?: string[]; explain?: Explain };

export interface CompareRequest {
  readonly queries?: readonly Query[];
  readonly structures?: readonly string[];
}

export type Trial =
  | { readonly structure: string; readonly buildMs: number; readonly bytes: number; readonly queryMicros: number }
  | { readonly structure: string; readonly skipped: string };

export interface Comparison {
  readonly results: readonly Trial[];
  /** Null if every structure was skipped. */
  readonly recommended: string | null;
}
