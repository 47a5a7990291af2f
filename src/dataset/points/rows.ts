/**
 * The stored points: an array a field, and a place in each for every row.
 *
 * Text is appended to its column's bytes and never overwritten. Whatever lies past `length`, and any
 * column that the dataset's schema does not have yet, belongs to writes that are still being prepared.
 */
import { formatBytes, Problem, quote } from '../../problem.js';
import type { Field } from '../schema.js';
import type { Column, TextColumn } from '../table.js';
import type { Steps, StoredColumn, StoredText } from '../view.js';
import { copyBytes, copyInto, fill, heldBytes, isNumeric, isText } from './cells.js';
import { RowSet } from './row-set.js';

/** The columns of a write, by the position of their field. */
export type Sources = readonly (Column | undefined)[];

/** What the rows must have room for, in all. */
export interface Room {
  readonly fields: readonly Field[];
  readonly rows: number;
  /** Bytes of text, by the position of the field. */
  readonly text: readonly number[];
}

/** Arrays that a reading takes its values from. */
export interface Cells {
  readonly columns: readonly StoredColumn[];
  readonly sequence: Float64Array;
  readonly bytes: number;
}

export interface Reader {
  cells: Cells;
  /** The row is about to be overwritten. */
  save(row: number): void;
}

/** `sequence` and `live`. */
export const ROW_BYTES = 9;
const MAX_TEXT = 2 ** 32 - 1;
const NO_NUMBERS = new Float64Array(0);
const NO_BYTES = new Uint8Array(0);

/** Small arrays double; large ones grow by `spare` of their size, so that little memory lies idle. */
function grown(capacity: number, needed: number, spare: number): number {
  if (needed <= capacity) return capacity;
  return Math.max(needed, capacity + Math.ceil(Math.max(capacity * spare, Math.min(capacity, 2 ** 18 * spare), 4)));
}

export class Rows implements Cells {
  /** Rows, live and dead. */
  length = 0;
  live: Uint8Array = NO_BYTES;
  readonly alive = new RowSet();
  sequence: Float64Array = NO_NUMBERS;
  columns: readonly StoredColumn[] = [];
  /** The fields that `columns` stand for. */
  fields: readonly Field[] = [];
  /** Bytes of each column's text that are taken. */
  readonly textUsed: number[] = [];
  /** Bytes of text that no live row points to. */
  garbage = 0;
  readonly readers = new Set<Reader>();
  private capacity = 0;
  private arrayBytes = 0;

  /** Takes the arrays as they are, all rows live. */
  static *adopt(fields: readonly Field[], columns: readonly StoredColumn[], sequence: Float64Array): Steps<Rows> {
    const { length } = sequence;
    const rows = new Rows();
    Object.assign(rows, { length, capacity: length, fields, columns, sequence });
    rows.live = new Uint8Array(length);
    yield* fill(rows.live, 1, 0, length);
    rows.alive.addRange(0, length);
    for (const column of columns) rows.textUsed.push(isText(column) ? column.bytes.length : 0);
    rows.recount();
    return rows;
  }

  get bytes(): number {
    return this.arrayBytes + this.alive.bytes;
  }

  hasRoom({ fields, rows, text }: Room): boolean {
    if (fields !== this.fields || rows > this.capacity) return false;
    for (let field = 0; field < text.length; field++) {
      if (text[field] > 0 && text[field] > (this.columns[field] as StoredText).bytes.length) return false;
    }
    return true;
  }

  /** The most that `makeRoom` adds at any moment. It moves one array at a time, and lets go of the old one. */
  bytesToGrow({ fields, rows, text }: Room, spare: number): number {
    const capacity = grown(this.capacity, rows, spare);
    let added = (capacity - this.capacity) * ROW_BYTES;
    let moved = capacity > this.capacity ? 8 * this.capacity : 0;
    for (const [position, field] of fields.entries()) {
      const column = this.columnFor(field, position);
      if (field.type !== null) added += 8 * (column ? capacity - this.capacity : capacity);
      const has = column && isText(column) ? column.bytes.length : 0;
      const needed = text[position] ?? 0;
      if (needed > MAX_TEXT) throw tooMuchText(field.name);
      if (needed <= has) continue;
      added += grown(has, needed, spare) - has;
      moved = Math.max(moved, has);
    }
    return added + moved;
  }

  /** Queries may run between its steps; writes may not. */
  *makeRoom({ fields, rows, text }: Room, spare: number): Steps<void> {
    const capacity = grown(this.capacity, rows, spare);
    this.fields = [];
    this.columns = this.columns.slice(0, fields.length);
    for (const [position, field] of fields.entries()) {
      const kept = this.columnFor(field, position);
      let column = kept ?? (yield* missingColumn(field, this.length, capacity));
      if (!kept) this.textUsed[position] = 0;
      else if (capacity > this.capacity) column = yield* copyColumn(column, this.length, capacity);
      if (isText(column) && text[position] > column.bytes.length) {
        const bytes = new Uint8Array(Math.min(grown(column.bytes.length, text[position], spare), MAX_TEXT));
        column = { ...column, bytes: yield* copyInto(column.bytes, this.textUsed[position], bytes) };
      }
      if (column !== kept) this.columns = this.columns.toSpliced(position, 1, column);
    }
    if (capacity > this.capacity) {
      this.sequence = yield* copyInto(this.sequence, this.length, new Float64Array(capacity));
      this.live = yield* copyInto(this.live, this.length, new Uint8Array(capacity));
    }
    this.textUsed.length = fields.length;
    this.capacity = capacity;
    this.fields = fields;
    this.recount();
  }

  /** Adds a live row after the last. */
  append(sources: Sources, point: number, sequence: number): number {
    const row = this.length++;
    this.write(row, sources, point, -1);
    this.sequence[row] = sequence;
    this.live[row] = 1;
    this.alive.add(row);
    return row;
  }

  /** Gives a live row new values, but for the field `kept`. */
  overwrite(row: number, sources: Sources, point: number, kept: number): void {
    if (this.readers.size > 0) for (const reader of this.readers) reader.save(row);
    this.discardText(row, kept);
    this.write(row, sources, point, kept);
  }

  remove(row: number): void {
    this.discardText(row, -1);
    this.live[row] = 0;
    this.alive.delete(row);
  }

  /** Makes live the rows that were filled past the end. */
  extend(length: number): void {
    this.live.fill(1, this.length, length);
    this.alive.addRange(this.length, length);
    this.length = length;
  }

  /** Appends a whole column's text, and returns where it starts. */
  *appendText(position: number, { bytes }: Pick<TextColumn, 'bytes'>): Steps<number> {
    const start = this.textUsed[position];
    this.textUsed[position] += bytes.length;
    yield* copyInto(bytes, bytes.length, (this.columns[position] as StoredText).bytes, start);
    return start;
  }

  get bytesToCopy(): number {
    return 8 * this.capacity * this.columns.filter(({ type }) => type !== null).length;
  }

  /** Columns to change out of sight, for `swapColumns`. */
  *copyColumns(length: number): Steps<StoredColumn[]> {
    const copies: StoredColumn[] = [];
    for (const column of this.columns) copies.push(yield* copyColumn(column, length, this.capacity));
    return copies;
  }

  /** Open readings go on with the old columns. */
  swapColumns(columns: readonly StoredColumn[]): void {
    const old = { columns: this.columns, sequence: this.sequence, bytes: this.bytesToCopy };
    for (const reader of this.readers) reader.cells = old;
    this.readers.clear();
    this.columns = columns;
    this.recount();
  }

  private columnFor(field: Field, position: number): StoredColumn | undefined {
    const column: StoredColumn | undefined = this.columns[position];
    return column?.name === field.name && column.type === field.type ? column : undefined;
  }

  private write(row: number, sources: Sources, point: number, kept: number): void {
    for (let position = 0; position < this.columns.length; position++) {
      if (position === kept) continue;
      const column = this.columns[position];
      const source = position < sources.length ? sources[position] : undefined;
      if (isNumeric(column)) column.values[row] = source && isNumeric(source) ? source.values[point] : Number.NaN;
      else if (column.type !== null) this.writeText(position, row, source, point);
    }
  }

  private writeText(position: number, row: number, source: Column | undefined, point: number): void {
    const column = this.columns[position] as StoredText;
    const start = this.textUsed[position];
    let length = 0;
    if (source && 'offsets' in source) {
      length = source.offsets[point + 1] - source.offsets[point];
      copyBytes(source.bytes, source.offsets[point], length, column.bytes, start);
    }
    column.starts[row] = start;
    column.lengths[row] = length;
    this.textUsed[position] = start + length;
  }

  private discardText(row: number, kept: number): void {
    for (let position = 0; position < this.columns.length; position++) {
      const column = this.columns[position];
      if (position !== kept && isText(column)) this.garbage += column.lengths[row];
    }
  }

  private recount(): void {
    this.arrayBytes = heldBytes(this.columns, this.sequence, this.live);
  }
}

function tooMuchText(name: string): Problem {
  const detail = `Field ${quote(name)} would hold more than ${formatBytes(MAX_TEXT)} of text, the most that one field can.`;
  return new Problem('too-large', `${detail} Spread the points over several datasets.`);
}

export function* missingColumn({ name, type }: Field, length: number, capacity: number): Steps<StoredColumn> {
  if (type === null) return { name, type };
  if (type === 'string' || type === 'json') {
    return { name, type, starts: new Uint32Array(capacity), lengths: new Uint32Array(capacity), bytes: NO_BYTES };
  }
  const values = new Float64Array(capacity);
  yield* fill(values, Number.NaN, 0, length);
  return { name, type, values };
}

function* copyColumn(column: StoredColumn, length: number, capacity: number): Steps<StoredColumn> {
  if (isNumeric(column))
    return { ...column, values: yield* copyInto(column.values, length, new Float64Array(capacity)) };
  if (column.type === null) return column;
  const starts = yield* copyInto(column.starts, length, new Uint32Array(capacity));
  return { ...column, starts, lengths: yield* copyInto(column.lengths, length, new Uint32Array(capacity)) };
}
