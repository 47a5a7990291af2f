/** What passes between the threads that share the reading of a file; see ranges.ts. */
import type { FieldType } from '../dataset/table.js';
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

/** Some rows of a file, as another thread read them. */
export interface TablePart {
  readonly length: number;
  readonly fields: readonly {
    readonly name: string;
    readonly declaredType: FieldType | null;
    readonly blocks: readonly SentBlock[];
  }[];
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
}
