/** Writes, as the log holds them. Applying the same writes in the same order gives the same dataset anywhere. */
import { expiredAt } from './expiry/setting.js';
import type { Scalar, Selection } from './query.js';
import type { IndexSettings, Schema, Settings } from './schema.js';
import type { KeyColumn } from './segments/key-table.js';
import type { Table } from './table.js';

/** How often an upload did one doubtful thing, and where it first did. */
export interface Finding {
  readonly count: number;
  readonly row: number;
  readonly text: string;
}

/** What an upload's warnings are made of. */
export interface Findings {
  readonly repeats: Finding | undefined;
  readonly losses: Finding | undefined;
  /** No point has a value in any dimension. */
  readonly isUnplaced: boolean;
}

/** What the rows of a write that fall to one share must know of the whole. It is never logged. */
export interface Portion {
  readonly isLight: boolean;
  /** Each row's place in the whole. */
  readonly rows: Uint32Array;
  /** The sequence numbers of the points that it inserts, in their order. */
  readonly sequence: Float64Array;
  /** The dataset's, once the whole is applied. */
  readonly nextKey: number;
  readonly nextSequence: number;
  /** The place in the whole of the first row that has the key `keys[at]`. */
  firstRowOf(keys: KeyColumn, at: number): number;
  /** Is told once it is applied, unless it changed no point. */
  found(findings: Findings): void;
}

interface Points {
  /** They must agree with the dataset's, or create it. */
  readonly settings: Settings;
  readonly table: Table;
  readonly portion?: Portion;
}

/** A write whose outcome depends on the stored points. With `ifNewer`, a point applies only if that field rises. */
export type MergingWrite =
  /** A known key keeps the fields that the table lacks or omits. */
  | (Points & { readonly kind: 'patch'; readonly ifNewer?: string })
  | (Points & { readonly kind: 'upsert-if-newer'; readonly ifNewer: string });

export type Write =
  | { readonly kind: 'create'; readonly settings: Settings }
  /** Adds points, replacing those with known keys. */
  | (Points & { readonly kind: 'upsert' })
  | MergingWrite
  /** Replaces all points. Assigned keys and sequence numbers go on from where they were. */
  | (Points & { readonly kind: 'replace' })
  | { readonly kind: 'delete-keys'; readonly keys: readonly Scalar[] }
  | { readonly kind: 'delete-matches'; readonly selection: Selection }
  /**
   * The same, for a selection with more than boxes of ranges and the four plain shapes. A reader that knows only those
   * would pass over the rest and delete too much; under another name, it refuses the write.
   */
  | { readonly kind: 'delete-where'; readonly where: Selection }
  /** Deletes what has expired by `now`, in UTC milliseconds, under the setting that the dataset has by then. */
  | { readonly kind: 'expire'; readonly now: number }
  | { readonly kind: 'rebuild'; readonly settings: IndexSettings };

export type PointsWrite = Extract<Write, Points>;

export interface WriteResult {
  readonly inserted: number;
  readonly updated: number;
  readonly deleted: number;
  /** Points that `ifNewer` passed over; only in the result of a write that has it. */
  readonly skipped?: number;
  readonly count: number;
  readonly version: number;
  readonly warnings: readonly string[];
}

/** True for a write that brings points, and leaves the others as they are. */
export function addsPoints(write: Write): write is Exclude<PointsWrite, { kind: 'replace' }> {
  return write.kind === 'upsert' || merges(write);
}

export function merges(write: Write): write is MergingWrite {
  return write.kind === 'patch' || write.kind === 'upsert-if-newer';
}

/** The selection of a write that deletes by one. */
export function selectionOf(write: Write, schema: Schema): Selection | undefined {
  if (write.kind === 'expire') return expiredAt(schema, write.now);
  if (write.kind === 'delete-where') return write.where;
  return write.kind === 'delete-matches' ? write.selection : undefined;
}
