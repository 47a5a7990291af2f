/**
 * Reads some rows as they were at one moment, while writes go on.
 *
 * It walks the rows a block at a time. A write that overwrites a row which the reading has yet to
 * reach first hands it the old values. Text is never overwritten, so its place is all that is saved.
 */
import type { ImagePart } from '../contract.js';
import { rush, turn } from '../pace.js';
import type { Field } from '../schema.js';
import type { Column } from '../table.js';
import type { StoredColumn } from '../view.js';
import { countUp, gatherRows, isNumeric, isText, pickColumn, pickNumbers } from './cells.js';
import type { RowSet } from './row-set.js';
import type { Cells, Reader, Rows } from './rows.js';

const BLOCK_VALUES = 2 ** 17;
const PART_TEXT_BYTES = 2 ** 20;

export class RowReading implements Reader, AsyncIterable<ImagePart> {
  cells: Cells;
  private readonly rows: Rows;
  private readonly wanted: RowSet;
  /** The wanted rows that are neither read nor saved. */
  private readonly unsaved: RowSet;
  private readonly fields: readonly (Field & { readonly position: number })[];
  private readonly blockRows: number;
  /** By block: for each row its number, then a value, or the start and length of a text, for each typed field. */
  private readonly saved = new Map<number, number[]>();
  private savedBytes = 0;
  private nextRow = 0;
  private onClose: (() => void) | undefined;

  constructor(rows: Rows, wanted: RowSet, fields: readonly Field[], positions: readonly number[], onClose: () => void) {
    this.cells = rows;
    this.rows = rows;
    this.wanted = wanted;
    this.unsaved = wanted.clone();
    this.fields = positions.map((position) => ({ ...fields[position], position }));
    this.blockRows = 32 * Math.min(Math.ceil(BLOCK_VALUES / 32 / (positions.length + 1)), 1024);
    this.onClose = onClose;
    rows.readers.add(this);
  }

  /** What it holds beside `cells`. */
  get bytes(): number {
    return this.wanted.bytes + this.unsaved.bytes + this.savedBytes;
  }

  save(row: number): void {
    if (row < this.nextRow || !this.unsaved.delete(row)) return;
    const block = Math.floor(row / this.blockRows);
    const record = this.saved.get(block) ?? [];
    const before = record.length;
    this.saved.set(block, record);
    record.push(row);
    for (const field of this.fields) {
      const column = this.columnOf(field);
      if (isNumeric(column)) record.push(column.values[row]);
      else if (isText(column)) record.push(column.starts[row], column.lengths[row]);
    }
    this.savedBytes += 8 * (record.length - before);
  }

  close(): void {
    const { onClose } = this;
    this.onClose = undefined;
    this.rows.readers.delete(this);
    this.saved.clear();
    onClose?.();
  }

  /** No part at all if no row is wanted. */
  async *[Symbol.asyncIterator](): AsyncGenerator<ImagePart> {
    for (let row = this.wanted.next(0); row >= 0; row = this.wanted.next(this.nextRow)) {
      await turn();
      if (!this.onClose) throw new Error('The reading was closed before its end');
      const { columns, sequence } = this.readBlock(Math.floor(row / this.blockRows));
      // Numbers were copied out already; only text is still where it is stored.
      if (!columns.some(isText)) {
        yield { table: { length: sequence.length, columns: columns as Column[] }, sequence };
        continue;
      }
      const everyField = columns.map((_, position) => position);
      for (let from = 0, to = 0; from < sequence.length; from = to) {
        if (from > 0) await turn();
        to = endOfPart(columns, from, sequence.length);
        const table = gatherRows(columns, rush(countUp(new Uint32Array(to - from), from)), everyField);
        yield { table, sequence: sequence.slice(from, to) };
      }
    }
  }

  private columnOf({ name, type, position }: Field & { position: number }): StoredColumn {
    return type === null ? { name, type } : this.cells.columns[position];
  }

  private readBlock(block: number): Omit<Cells, 'bytes'> {
    this.nextRow = (block + 1) * this.blockRows;
    const rows = this.wanted.between(block * this.blockRows, this.nextRow);
    const columns = this.fields.map((field) => rush(pickColumn(this.columnOf(field), rows)));
    const record = this.saved.get(block);
    if (record) {
      this.restore(record, rows, columns);
      this.saved.delete(block);
      this.savedBytes -= 8 * record.length;
    }
    return { columns, sequence: rush(pickNumbers(this.cells.sequence, rows)) };
  }

  private restore(record: readonly number[], rows: Uint32Array, columns: readonly StoredColumn[]): void {
    const places = new Uint32Array(this.blockRows);
    for (let place = 0; place < rows.length; place++) places[rows[place] % this.blockRows] = place;
    for (let at = 0; at < record.length; ) {
      const place = places[record[at++] % this.blockRows];
      for (const column of columns) {
        if (isNumeric(column)) column.values[place] = record[at++];
        else if (isText(column)) {
          column.starts[place] = record[at++];
          column.lengths[place] = record[at++];
        }
      }
    }
  }
}

function endOfPart(columns: readonly StoredColumn[], from: number, length: number): number {
  const texts = columns.filter(isText);
  let to = from;
  for (let bytes = 0; to < length && bytes < PART_TEXT_BYTES; to++) for (const text of texts) bytes += text.lengths[to];
  return to;
}
