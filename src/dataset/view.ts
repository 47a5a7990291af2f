/**
 * What a query sees of a dataset.
 *
 * Rows are numbered in upload order. A replaced point keeps its row, and a deleted one leaves a dead
 * row until a compaction renumbers them. Every live row is in exactly one segment or in the buffer.
 */
import type { Index } from '../index/types.js';
import type { Schema } from './schema.js';
import type { BlankColumn, NumericColumn, Table, TextColumn } from './table.js';

/** Row r holds bytes[starts[r], starts[r] + lengths[r]); length 0 is missing. */
export interface StoredText {
  readonly name: string;
  readonly type: 'string' | 'json';
  readonly starts: Uint32Array;
  readonly lengths: Uint32Array;
  readonly bytes: Uint8Array;
}

/** Arrays may be longer than `rowCount`. */
export type StoredColumn = NumericColumn | StoredText | BlankColumn;

export interface Segment {
  /** Over the schema's dimensions, by the dataset's row numbers. A missing coordinate is +Infinity. */
  readonly index: Index;
  /** The names of its dimensions. */
  readonly dimensions: readonly string[];
  /** For each string dimension, its distinct values in order; a coordinate is a position among them. */
  readonly dictionaries: readonly (TextColumn | undefined)[];
  /** The index's measures. A measure of the schema that is not listed is missing in all of this segment's points. */
  readonly measures: readonly string[];
}

/** Valid until the next write or merge. */
export interface View {
  readonly schema: Schema;
  /** Live points. */
  readonly count: number;
  /** Rows, live and dead. */
  readonly rowCount: number;
  /** 1 for a live row. */
  readonly live: Uint8Array;
  /** Each row's place in upload order: ascending, from 1, and the same after any compaction, restart or replay. */
  readonly sequence: Float64Array;
  /** In the order of `schema.fields`. */
  readonly columns: readonly StoredColumn[];
  readonly segments: readonly Segment[];
  /** Its first `bufferLength` entries are the live rows that no segment holds, in any order. */
  readonly buffer: Uint32Array;
  readonly bufferLength: number;
  /** Copies out the given rows of the fields at the given positions. */
  gather(rows: Uint32Array, fields: readonly number[]): Table;
}

/** Long work that pauses every millisecond or so, to let its driver yield, keep a deadline or give up. */
export type Steps<T> = Generator<void, T, void>;
