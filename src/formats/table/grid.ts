/** A spreadsheet's rows of typed cells become a table, by the same rules as a CSV file's. */

import { Problem } from '../../problem.js';
import type { Upload } from '../types.js';
import type { UploadContext } from '../upload-context.js';
import { TableBuilder } from './builder.js';
import { TEXT } from './cells.js';
import { FIRST_ROWS, refuseEarly } from './early-refusal.js';
import { trimFooter } from './footer.js';
import { findLayout, SAMPLE_ROWS, type SampleRow } from './layout.js';

/** An error cell is its text, such as "#DIV/0!". */
export type GridCell = string | number | boolean | Date | null | undefined;

interface GridRow extends SampleRow {
  readonly values: readonly GridCell[];
}

function cellText(cell: GridCell): string {
  if (cell instanceof Date) return (cell.toJSON() ?? '').replace('T00:00:00.000Z', '');
  return String(cell ?? '').trim();
}

export class GridReader {
  private readonly context: UploadContext;
  private readonly table: TableBuilder;
  /** The first rows, until the header is found. */
  private sample: GridRow[] | undefined = [];
  private header: readonly string[] = [];
  private length = 0;

  constructor(context: UploadContext) {
    this.context = context;
    this.table = new TableBuilder(context, { source: 'text', unit: 'Row' });
  }

  /** Rows come in order, numbered from 1; empty ones may be left out. */
  addRow(values: readonly GridCell[], number: number): void {
    if (number <= (this.context.options.overrides.skipRows ?? 0)) return;
    if (!values.some((value) => typeof value === 'number' || cellText(value) !== '')) return;
    if (!this.sample) this.addPoint(values, number);
    else if (this.sample.push({ values: [...values], cells: Array.from(values, cellText), number }) === SAMPLE_ROWS) {
      this.start(this.sample);
    }
  }

  finish(): Upload {
    if (this.sample?.length === 0)
      throw new Problem('malformed-upload', 'The sheet is empty. Choose another with sheet=.');
    if (this.sample) this.start(this.sample);
    return this.table.finish(trimFooter(this.table, this.length, this.context));
  }

  private start(sample: readonly GridRow[]): void {
    const { names, header, firstPoint } = findLayout(sample, this.context, 'Row');
    this.sample = undefined;
    this.header = header?.cells ?? [];
    for (const name of names) this.table.addField(name);
    for (const row of sample.slice(firstPoint)) this.addPoint(row.values, row.number);
  }

  private addPoint(values: readonly GridCell[], number: number): void {
    const { table, header } = this;
    if (header.length > 1 && header.every((name, i) => name === cellText(values[i]))) {
      this.context.warn(`Row ${number} repeats the header, and was skipped.`);
      return;
    }
    const row = this.length++;
    table.numberRow(row, number);
    values.forEach((cell, column) => {
      const value = typeof cell === 'string' ? cell.trim() : cell;
      if (value === null || value === undefined || value === '') return;
      while (table.fields.length <= column) table.addField('');
      if (typeof value === 'string') table.fields[column].setText(row, TEXT, value);
      else table.fields[column].setValue(row, value);
    });
    if (this.length === FIRST_ROWS && header.length > 0) refuseEarly(table, this.length, this.context.options);
  }
}
