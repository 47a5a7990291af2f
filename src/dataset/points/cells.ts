/** Reading and copying the values of columns, in transit or stored. */
import { inPieces, rush } from '../pace.js';
import type { Column, NumericColumn, Table, TextColumn } from '../table.js';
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

function* pick<T extends Float64Array | Uint32Array>(from: T, rows: Uint32Array, to: T): Steps<T> {
  yield* inPieces(rows.length, PIECE, (start, end) => {
    for (let i = start; i < end; i++) to[i] = from[rows[i]];
  });
  return to;
}

export function pickNumbers(from: Float64Array, rows: Uint32Array): Steps<Float64Array> {
  return pick(from, rows, new Float64Array(rows.length));
}

/** The given rows as a column of their own, but for the bytes of text, which stay where they are. */
export function* pickColumn(column: StoredColumn, rows: Uint32Array): Steps<StoredColumn> {
  if (isNumeric(column)) return { ...column, values: yield* pickNumbers(column.values, rows) };
  if (column.type === null) return column;
  const starts = yield* pick(column.starts, rows, new Uint32Array(rows.length));
  return { ...column, starts, lengths: yield* pick(column.lengths, rows, new Uint32Array(rows.length)) };
}

/** The bytes of text in the given rows. */
export function* textBytes({ lengths }: StoredText, rows: Uint32Array): Steps<number> {
  let total = 0;
  yield* inPieces(rows.length, PIECE, (from, to) => {
    for (let i = from; i < to; i++) total += lengths[rows[i]];
  });
  return total;
}

function copyTexts(from: StoredText, rows: Uint32Array, first: number, to: TextColumn): number {
  const { starts, lengths, bytes } = from;
  const last = Math.min(first + PIECE, rows.length);
  let at = to.offsets[first];
  let i = first;
  for (const end = at + COPY_BYTES; i < last && at < end; i++) {
    const length = lengths[rows[i]];
    copyBytes(bytes, starts[rows[i]], length, to.bytes, at);
    at += length;
    to.offsets[i + 1] = at;
  }
  return i;
}

/** Copies out the given rows, into arrays that nothing else holds. */
export function* gatherColumn(column: StoredColumn, rows: Uint32Array): Steps<Column> {
  if (isNumeric(column))
    return { name: column.name, type: column.type, values: yield* pickNumbers(column.values, rows) };
  if (column.type === null) return column;
  const bytes = new Uint8Array(yield* textBytes(column, rows));
  const text = { name: column.name, type: column.type, offsets: new Uint32Array(rows.length + 1), bytes };
  for (let done = 0; done < rows.length; yield) done = copyTexts(column, rows, done, text);
  return text;
}

/** `View.gather`, for any stored columns. */
export function gatherRows(columns: readonly StoredColumn[], rows: Uint32Array, fields: readonly number[]): Table {
  return { length: rows.length, columns: fields.map((field) => gatherAtOnce(columns[field], rows)) };
}

/** Every page of a report comes this way, so numbers do without the cost of pausing. */
function gatherAtOnce(column: StoredColumn, rows: Uint32Array): Column {
  if (!isNumeric(column)) return rush(gatherColumn(column, rows));
  const from = column.values;
  const values = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) values[i] = from[rows[i]];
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
