/** What passes between the threads that share the reading of a file; see ranges.ts. */
import type { PackedTexts } from '../dataset/columns/texts.js';
import type { FieldType, NumericColumn } from '../dataset/table.js';
import type { ReadOptions } from './types.js';

/** Plain data, whose arrays are given away. Each format adds what its reader needs. */
export interface RangeInput {
  readonly format: 'csv' | 'ndjson' | 'parquet';
}

/** A block of a field's cells. Between threads a Buffer loses its class. */
export interface SentBlock {
  readonly tags: Int32Array;
  readonly values: Float64Array;
  readonly text: Uint8Array;
  readonly used: number;
}

/** NaN is missing, and so is an empty text. Texts are UTF-8 in NFC. The last entry is always a missing one. */
export type Entries = Float64Array | PackedTexts;

/** Some of a field's rows, as a columnar file has typed them. */
export interface TypedPage {
  readonly length: number;
  /** That of its cells: a number, date, boolean or string, or missing if it has no entry with a value. */
  readonly kind: number;
  /** Pages may share them. */
  readonly entries: Entries;
  /** Each row's entry. Without them, the rows have the entries in turn. */
  readonly picks?: Uint16Array | Uint32Array;
}

/** A field's rows are in the one or the other. */
export interface SentCells {
  readonly blocks: readonly SentBlock[];
  readonly pages: readonly TypedPage[];
}

/** Some rows of a file, as another thread read them. */
export interface TablePart {
  readonly length: number;
  readonly fields: readonly (SentCells & { readonly name: string; readonly declaredType: FieldType | null })[];
  /** The rows' numbers, counted from the start of the part. */
  readonly runs: readonly number[];
}

export interface RangeJob<Input = RangeInput> {
  readonly input: Input;
  readonly options: ReadOptions;
  /** The reading gives up rather than hold more than this. */
  readonly mostBytes: number;
}

export interface RangeOutput {
  readonly part: TablePart;
  /** How far the range takes the file on: in lines of text, or in decompressed bytes of Parquet. */
  readonly extent: number;
}

/** The threads that may read ranges beside this one. */
export interface RangeReaders {
  readonly count: number;
  /** The most memory that one of them may take. */
  readonly bytesEach: number;
  /** About how much of a file makes a range. */
  readonly rangeBytes: number;
  /** Undefined if no thread was free, or it gave up. Never rejects. */
  read(job: RangeJob): Promise<RangeOutput | undefined>;
  /** Tells them the dimensions of a large table, as they will be in it, so that they can begin its index. */
  announce?(dimensions: readonly NumericColumn[]): void;
}
