/** A dataset's index: segments of growing size, and a buffer of the rows that none of them holds yet. */
import { fieldPositions } from '../fields.js';
import { isNumeric } from '../points/cells.js';
import type { RowSet } from '../points/row-set.js';
import type { Schema } from '../schema.js';
import type { Segment, StoredColumn } from '../view.js';
import type { Holding } from './holding.js';

/** Where a dynamic segment finds the values of a row. */
interface Inlet {
  readonly schema: Schema;
  readonly holding: Holding | undefined;
  readonly dimensions: readonly number[];
  readonly measures: readonly number[];
  readonly coordinates: Float64Array;
  readonly values: Float64Array;
}

const NO_ROWS = new Uint32Array(0);

export class Segments {
  holdings: readonly Holding[];
  buffer: Uint32Array;
  bufferLength: number;
  private inlet: Inlet | undefined;
  private shown: { readonly schema: Schema; readonly segments: readonly Segment[] } | undefined;

  constructor(holdings: readonly Holding[] = [], buffer: Uint32Array = NO_ROWS) {
    this.holdings = holdings.filter(({ size }) => size > 0);
    this.buffer = buffer;
    this.bufferLength = buffer.length;
  }

  get bytes(): number {
    let bytes = this.buffer.byteLength;
    for (const holding of this.holdings) bytes += holding.bytes;
    return bytes;
  }

  get masked(): boolean {
    for (const { hidden } of this.holdings) if (hidden.size > 0) return true;
    return false;
  }

  show(schema: Schema): readonly Segment[] {
    if (this.shown?.schema !== schema) this.shown = { schema, segments: this.holdings.map((one) => one.show(schema)) };
    return this.shown.segments;
  }

  /** To be called when a holding has been purged, or a merge has taken or left it. */
  changed(): void {
    this.shown = undefined;
    this.inlet = undefined;
  }

  /** The segment that takes rows in place, if one does. */
  inPlace(schema: Schema): Holding | undefined {
    return this.inletFor(schema).holding;
  }

  /** Into a dynamic segment if one can take the row; false otherwise. */
  insert(row: number, schema: Schema, columns: readonly StoredColumn[]): boolean {
    const { holding, dimensions, measures, coordinates, values } = this.inletFor(schema);
    if (!holding) return false;
    for (let i = 0; i < dimensions.length; i++) {
      const value = numberAt(columns[dimensions[i]], row);
      coordinates[i] = Number.isNaN(value) ? Number.POSITIVE_INFINITY : value;
    }
    for (let i = 0; i < measures.length; i++) values[i] = numberAt(columns[measures[i]], row);
    holding.insert(row, coordinates, values);
    return true;
  }

  enqueue(row: number): void {
    if (this.bufferLength === this.buffer.length) {
      const buffer = new Uint32Array(Math.max(2 * this.bufferLength, 8));
      buffer.set(this.buffer);
      this.buffer = buffer;
    }
    this.buffer[this.bufferLength++] = row;
  }

  /** Takes out a live row. Without the columns that have its values, it is only hidden, for `Holding.purge`. */
  retire(row: number, columns: readonly StoredColumn[] | undefined): void {
    for (const holding of this.holdings) {
      if (!holding.retire(row, columns)) continue;
      if (holding.hidden.size === 1 || holding.size === 0) this.replace([], undefined);
      return;
    }
    this.buffer[this.buffer.indexOf(row)] = this.buffer[--this.bufferLength];
  }

  retireAll(rows: RowSet): void {
    for (const holding of this.holdings) holding.retireAll(rows);
    this.unbuffer(rows);
    this.replace([], undefined);
  }

  /** Puts a segment in the place of those it was merged from, and of its rows in the buffer. Views stay valid. */
  replace(sources: readonly Holding[], merged: Holding | undefined): void {
    const all = merged ? [...this.holdings, merged] : this.holdings;
    for (const holding of all) holding.dropped = holding.size === 0 || sources.includes(holding);
    this.holdings = all.filter(({ dropped }) => !dropped).sort((a, b) => b.size - a.size);
    if (merged) this.unbuffer(merged.members);
    this.changed();
  }

  private unbuffer(rows: RowSet): void {
    const kept = new Uint32Array(this.bufferLength);
    let length = 0;
    for (let i = 0; i < this.bufferLength; i++) if (!rows.has(this.buffer[i])) kept[length++] = this.buffer[i];
    this.buffer = kept.slice(0, length);
    this.bufferLength = length;
  }

  private inletFor(schema: Schema): Inlet {
    if (this.inlet?.schema === schema && this.inlet.holding?.open !== false) return this.inlet;
    const positions = fieldPositions(schema.fields);
    const positionOf = (name: string): number => positions.get(name) as number;
    const dimensions = schema.dimensions.map(positionOf);
    const wanted = schema.measures.filter((name) => schema.fields[positionOf(name)].type !== null);
    const holding = dimensions.some((position) => schema.fields[position].type === 'string')
      ? undefined
      : this.holdings.find(({ open, segment }) => open && wanted.every((name) => segment?.measures.includes(name)));
    const measures = holding?.segment?.measures.map(positionOf) ?? [];
    const [coordinates, values] = [new Float64Array(dimensions.length), new Float64Array(measures.length)];
    this.inlet = { schema, holding, dimensions, measures, coordinates, values };
    return this.inlet;
  }
}

function numberAt(column: StoredColumn, row: number): number {
  return isNumeric(column) ? column.values[row] : Number.NaN;
}
