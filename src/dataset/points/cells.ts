/** Reading and copying the values of columns, in transit or stored. */
import { gatherInto } from '../../index/arrays.js';
import { inPieces, rush } from '../pace.js';
import type { Column, NumericColumn, Table } from '../table.js';
import type { Steps, StoredColumn, StoredText } from '../view.js';

/** Values handled between pauses: about half a millisecond of scattered reads. */
export const PIECE = 16_384;
const COPY_BYTES = 2 ** 19;

type TypedArray = Float64Array | Uint32Array | Uint8Array;

export function isText(column: StoredColumn): column is StoredText {
  return column.type === 'string' || column.type === 'json';
}

export function isNumeric(column: StoredColumn | Column): column is NumericColumn {
  return column.type === 'number' || column.type === 'date' || column.type === 'boolean';
}

export function isMissing(column: StoredColumn, row: number): boolean {
  if (isNumeric(column)) return Number.isNaN(column.values[row]);
  return column.type === null || column.lengths[row] === 0;
}

/** Orders two values of one type, neither missing. */
export function compareCells(a: NumericColumn | StoredText, i: number, b: typeof a, j: number): number {
  if (!isText(a)) return a.values[i] - (b as NumericColumn).values[j];
  const { bytes, starts, lengths } = b as StoredText;
  const mine = a.bytes;
  const from = a.starts[i];
  const other = starts[j];
  const shared = Math.min(a.lengths[i], lengths[j]);
  for (let at = 0; at < shared; at++) {
    const difference = mine[from + at] - bytes[other + at];
    if (difference !== 0) return difference;
  }
  return a.lengths[i] - lengths[j];
}

export function textAt({ bytes, starts, lengths }: StoredText, row: number): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset + starts[row], lengths[row]).toString();
}

export function copyBytes(from: Uint8Array, start: number, length: number, to: Uint8Array, at: number): void {
  if (length > 48) to.set(from.subarray(start, start + length), at);
  else for (let i = 0; i < length; i++) to[at + i] = from[start + i];
}

/** Copies the first `length` elements of `from` into `to` at `at`, and returns `to`. */
export function* copyInto<T extends TypedArray>(from: T, length: number, to: T, at = 0): Steps<T> {
  const size = COPY_BYTES / from.BYTES_PER_ELEMENT;
  yield* inPieces(length, size, (start, end) => to.set(from.subarray(start, end), at + start));
  return to;
}

export function* fill(array: TypedArray, value: number, start: number, end: number): Steps<void> {
  const size = COPY_BYTES / array.BYTES_PER_ELEMENT;
  yield* inPieces(end - start, size, (from, to) => array.fill(value, start + from, start + to));
}

/** A column in the stored form, on the same arrays. */
export function* toStored(column: Column): Steps<StoredColumn> {
  if (!('offsets' in column)) return column;
  const { name, type, offsets, bytes } = column;
  const lengths = new Uint32Array(offsets.length - 1);
  yield* inPieces(lengths.length, 4 * PIECE, (from, to) => {
    for (let i = from; i < to; i++) lengths[i] = offsets[i + 1] - offsets[i];
  });
  return { name, type, starts: offsets, lengths, bytes };
}

export function* pickNumbers(from: Float64Array, rows: Uint32Array): Steps<Float64Array> {
  const values = new Float64Array(rows.length);
  yield* inPieces(rows.length, PIECE, (start, end) => gatherInto(values, from, rows, start, end));
  return values;
}

/** The given rows as a column of their own, but for the bytes of text, which stay where they are. */
export function* pickColumn(column: StoredColumn, rows: Uint32Array): Steps<StoredColumn> {
  if (isNumeric(column)) return { ...column, values: yield* pickNumbers(column.values, rows) };
  if (column.type === null) return column;
  const starts = new Uint32Array(rows.length);
  const lengths = new Uint32Array(rows.length);
  yield* inPieces(rows.length, PIECE, (from, to) => {
    for (let i = from; i < to; i++) {
      starts[i] = column.starts[rows[i]];
      lengths[i] = column.lengths[rows[i]];
    }
  });
  return { ...column, starts, lengths };
}

/** The bytes of text in the given rows. */
export function textBytes(columns: readonly StoredColumn[], rows: Uint32Array): number {
  let total = 0;
  for (const column of columns) {
    if (isText(column)) for (let i = 0; i < rows.length; i++) total += column.lengths[rows[i]];
  }
  return total;
}

/** Copies out the given rows, into arrays that nothing else holds. A row written meanwhile harms no other. */
export function* gatherColumn(column: StoredColumn, rows: Uint32Array): Steps<Column> {
  if (!isText(column)) return (yield* pickColumn(column, rows)) as Column;
  const { starts, lengths } = (yield* pickColumn(column, rows)) as StoredText;
  const offsets = new Uint32Array(rows.length + 1);
  yield* inPieces(rows.length, 4 * PIECE, (from, to) => {
    for (let i = from; i < to; i++) offsets[i + 1] = offsets[i] + lengths[i];
  });
  const bytes = new Uint8Array(offsets[rows.length]);
  const copyFrom = (first: number): number => {
    const last = Math.min(first + PIECE, rows.length);
    const end = offsets[first] + COPY_BYTES;
    let i = first;
    for (; i < last && offsets[i] < end; i++) copyBytes(column.bytes, starts[i], lengths[i], bytes, offsets[i]);
    return i;
  };
  for (let done = 0; done < rows.length; yield) done = copyFrom(done);
  return { name: column.name, type: column.type, offsets, bytes };
}

/** The numbers from `first` on. */
export function* countUp<T extends TypedArray>(array: T, first: number): Steps<T> {
  yield* inPieces(array.length, 4 * PIECE, (from, to) => {
    for (let i = from; i < to; i++) array[i] = first + i;
  });
  return array;
}

/** `View.gather`, for any stored columns. */
export function gatherRows(columns: readonly StoredColumn[], rows: Uint32Array, fields: readonly number[]): Table {
  return { length: rows.length, columns: fields.map((field) => gatherAtOnce(columns[field], rows)) };
}

/** Every page of a report comes this way, so numbers do without the cost of pausing. */
function gatherAtOnce(column: StoredColumn, rows: Uint32Array): Column {
  if (!isNumeric(column)) return rush(gatherColumn(column, rows));
  const values = new Float64Array(rows.length);
  gatherInto(values, column.values, rows, 0, rows.length);
  return { name: column.name, type: column.type, values };
}

/** The memory behind the arrays. One that is a view keeps its whole buffer alive, so that is what counts. */
export function heldBytes(columns: readonly StoredColumn[], ...others: TypedArray[]): number {
  const arrays = columns.flatMap((column): TypedArray[] => {
    if (isText(column)) return [column.starts, column.lengths, column.bytes];
    return column.type === null ? [] : [column.values];
  });
  let bytes = 0;
  for (const buffer of new Set([...arrays, ...others].map((array) => array.buffer))) bytes += buffer.byteLength;
  return bytes;
}
