/** Points in transit, as typed columns: what formats read and write, the log stores and workers pass along. */
import type { KdLayout, KdPlan } from '../index/structures/kd-layout.js';

export const FIELD_TYPES = ['number', 'date', 'string', 'boolean', 'json'] as const;
export type FieldType = (typeof FIELD_TYPES)[number];

/** Finite values, never -0; NaN is missing. Dates are whole UTC milliseconds, booleans 0 and 1. */
export interface NumericColumn {
  readonly name: string;
  readonly type: 'number' | 'date' | 'boolean';
  readonly values: Float64Array;
}

/**
 * Value i is the UTF-8 in bytes[offsets[i], offsets[i + 1]); an empty one is missing.
 * Strings are NFC, so byte order is code point order. A json value is valid JSON text on one line.
 */
export interface TextColumn {
  readonly name: string;
  readonly type: 'string' | 'json';
  readonly offsets: Uint32Array;
  readonly bytes: Uint8Array;
  /** From a file that has a dictionary. They spare a build the search for repeats, and are not stored. */
  readonly codes?: TextCodes;
}

/** Points with one id have one text, though two ids may have the same. */
export interface TextCodes {
  /** By point: from 1, or 0 if it has no text. */
  readonly ids: Uint32Array;
  /** For each id, the first point that has it. */
  readonly firsts: Uint32Array;
}

/** A field that has had no value yet, and so has no type. */
export interface BlankColumn {
  readonly name: string;
  readonly type: null;
}

export type Column = NumericColumn | TextColumn | BlankColumn;

/** Arrays have their exact length. Whoever is handed a table may keep its arrays, but only its last user may change them. */
export interface Table {
  readonly length: number;
  readonly columns: readonly Column[];
  /** In a patch, by column: 1 for each point that does not give the field, as against one that gives null. */
  readonly omitted?: readonly (Uint8Array | undefined)[];
  /** Of a large upload, on the main thread. It is not stored. */
  readonly headStart?: HeadStart;
}

/** Points in kd order. */
export interface Layout extends KdLayout {
  /** By dimension: true if some points have no value there. Their coordinate is Infinity. */
  readonly gaps: readonly boolean[];
}

/** A layout that was begun while the rest of its table was being read. */
export interface HeadStart {
  /** Those that gave its coordinates. */
  readonly columns: readonly Column[];
  readonly plan: KdPlan;
  /** Its memory is then the caller's to reserve. Undefined once it has been taken or abandoned. */
  take(): Promise<Layout> | undefined;
  /** Stops the work, and gives back its memory. */
  abandon(): void;
}

export function isMissing(column: Column | undefined, point: number): boolean {
  if (!column || column.type === null) return true;
  return 'values' in column ? Number.isNaN(column.values[point]) : column.offsets[point] === column.offsets[point + 1];
}

export function tableBytes(table: Table): number {
  let bytes = 0;
  for (const column of table.columns) {
    if ('values' in column) bytes += column.values.byteLength;
    else if ('bytes' in column) bytes += column.offsets.byteLength + column.bytes.byteLength;
    if ('codes' in column && column.codes) bytes += column.codes.ids.byteLength + column.codes.firsts.byteLength;
  }
  return bytes;
}
