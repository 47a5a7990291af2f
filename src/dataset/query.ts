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

/** Read by the field's type, so the text of a query string serves for numbers, dates and booleans too. */
export type Scalar = number | string | boolean;

export interface Bounds {
  readonly eq?: Scalar;
  readonly gt?: Scalar | null;
  readonly gte?: Scalar | null;
  readonly lt?: Scalar | null;
  readonly lte?: Scalar | null;
  readonly wrap?: readonly [Scalar, Scalar];
}

export type Range = Scalar | readonly [Scalar | null, Scalar | null] | Bounds;
export type FieldBox = Readonly<Record<string, Range>>;
export type Position = Readonly<Record<string, number | string>>;

export interface LatLon<T> {
  readonly lat: T;
  readonly lon: T;
}

export type Within =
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

export interface Selection {
  readonly box?: FieldBox;
  readonly within?: Within;
}

export const AGGREGATE_OPS = ['count', 'sum', 'min', 'max', 'mean', 'stddev', 'product'] as const;
export type AggregateOp = (typeof AGGREGATE_OPS)[number];

/** Without `min` or `max`, the least or greatest value among the matches. */
export interface Bins {
  readonly field: string;
  readonly min?: number | string;
  readonly max?: number | string;
  readonly count: number;
}

interface Projection {
  readonly fields?: readonly string[];
}

/** Options left out take their defaults in the dataset layer. */
export type Query = Selection & { readonly explain?: boolean } & (
    | { readonly op: 'count' }
    | { readonly op: 'exists' }
    | ({ readonly op: 'report'; readonly limit?: number; readonly cursor?: string | null } & Projection)
    | ({ readonly op: 'aggregate'; readonly ops?: readonly AggregateOp[] } & Projection)
    | ({ readonly op: 'top'; readonly by: string; readonly k?: number; readonly order?: 'asc' | 'desc' } & Projection)
    | { readonly op: 'histogram'; readonly bins: readonly Bins[] }
    | ({
        readonly op: 'nearest';
        readonly to?: Position;
        readonly geo?: LatLon<number> & { readonly fields?: LatLon<string> };
        readonly k?: number;
      } & Projection)
  );

export type ExportQuery = Selection & Projection & { readonly limit?: number; readonly cursor?: string | null };

export interface Explain {
  readonly structure: string;
  readonly nodesVisited: number;
  readonly pointsTested: number;
  readonly micros: number;
}

/** The min, max and mean of a date field are ISO 8601 text. */
export type FieldAggregate = Partial<Record<AggregateOp, number | string | null>>;

/** The answer as it goes out, except that `points` is still a table. */
export type Answer = { explain?: Explain } & (
  | { count: number }
  | { exists: boolean }
  | { count: number; points: Table; next: string | null }
  | { count: number; fields: Record<string, FieldAggregate> }
  | { points: Table }
  | { edges: (number | string)[][]; counts: number[] | number[][] }
  | { points: Table; distances: number[] }
);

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
