/** Each field's least and greatest value and count of missing ones: found when first asked for, then kept up. */
import { inPieces } from '../pace.js';
import { formatDate } from '../scalars.js';
import type { FieldDescription } from '../schema.js';
import type { NumericColumn } from '../table.js';
import type { Steps, StoredColumn, StoredText } from '../view.js';
import { compareCells, isMissing, isNumeric, isText, PIECE, textAt } from './cells.js';
import type { Rows } from './rows.js';

/** `min` and `max` are rows, or -1. */
interface Extent {
  min: number;
  max: number;
  missing: number;
}

function include(extent: Extent, column: NumericColumn | StoredText, row: number): void {
  if (isMissing(column, row)) extent.missing++;
  else if (column.type === 'json') return;
  else if (extent.min < 0) extent.min = extent.max = row;
  else if (compareCells(column, row, column, extent.min) < 0) extent.min = row;
  else if (compareCells(column, row, column, extent.max) > 0) extent.max = row;
}

function valueAt(column: NumericColumn | StoredText, row: number): FieldDescription['min'] {
  if (row < 0) return null;
  if (isText(column)) return textAt(column, row);
  if (column.type === 'number') return column.values[row];
  return column.type === 'date' ? formatDate(column.values[row]) : column.values[row] === 1;
}

export class Extents {
  private known: (Extent | undefined)[] = [];

  /** The row has come to life, or has new values. */
  added({ columns }: Rows, row: number): void {
    for (let field = 0; field < this.known.length; field++) {
      const extent = this.known[field];
      if (extent) include(extent, columns[field] as NumericColumn | StoredText, row);
    }
  }

  /** The row is about to lose its values. */
  removing({ columns }: Rows, row: number): void {
    for (let field = 0; field < this.known.length; field++) {
      const extent = this.known[field];
      if (!extent) continue;
      if (row === extent.min || row === extent.max) this.known[field] = undefined;
      else if (isMissing(columns[field], row)) extent.missing--;
    }
  }

  forget(): void {
    this.known = [];
  }

  /** True if `describe` has nothing to scan. */
  knows(columns: readonly StoredColumn[]): boolean {
    return columns.every(({ type }, field) => type === null || this.known[field]);
  }

  /** Writes must wait until it ends. */
  *describe(columns: readonly StoredColumn[], { length, live, alive }: Rows): Steps<FieldDescription[]> {
    const fields: FieldDescription[] = [];
    for (const [field, column] of columns.entries()) {
      const { name, type } = column;
      if (type === null) {
        fields.push({ name, type, min: null, max: null, missing: alive.size });
        continue;
      }
      const extent = this.known[field] ?? (yield* scan(column, live, length));
      this.known[field] = extent;
      fields.push({
        name,
        type,
        min: valueAt(column, extent.min),
        max: valueAt(column, extent.max),
        missing: extent.missing,
      });
    }
    return fields;
  }
}

function* scan(column: NumericColumn | StoredText, live: Uint8Array, length: number): Steps<Extent> {
  const extent = { min: -1, max: -1, missing: 0 };
  yield* inPieces(length, PIECE, (from, to) => {
    if (isNumeric(column)) scanNumbers(extent, column.values, live, from, to);
    else for (let row = from; row < to; row++) if (live[row]) include(extent, column, row);
  });
  return extent;
}

function scanNumbers(extent: Extent, values: Float64Array, live: Uint8Array, from: number, to: number): void {
  let min = extent.min < 0 ? Number.POSITIVE_INFINITY : values[extent.min];
  let max = extent.max < 0 ? Number.NEGATIVE_INFINITY : values[extent.max];
  for (let row = from; row < to; row++) {
    const value = values[row];
    if ((value >= min && value <= max) || !live[row]) continue;
    if (Number.isNaN(value)) extent.missing++;
    if (value < min) [min, extent.min] = [value, row];
    if (value > max) [max, extent.max] = [value, row];
  }
}
