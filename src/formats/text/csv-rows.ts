/** Streams the rows below a CSV header into a table. Plain numbers go from bytes to values with no string between. */

import { Problem, quote } from '../../problem.js';
import { asBuffer } from '../byte-stream.js';
import type { RangeOutput } from '../range-contract.js';
import { TableBuilder } from '../table/builder.js';
import { type CellBuffer, MISSING, STRING, TEXT } from '../table/cells.js';
import { FIRST_ROWS, refuseEarly } from '../table/early-refusal.js';
import { trimFooter } from '../table/footer.js';
import type { TableLayout } from '../table/layout.js';
import { SPARE_BYTES, scanNumeral } from '../table/numeral.js';
import type { Upload } from '../types.js';
import type { UploadContext } from '../upload-context.js';
import { CR, type CsvDialect, CsvScanner, LF, QuoteError } from './csv-scanner.js';
import { INCOMPLETE } from './parse-buffer.js';

const HASH = 35;
const APOSTROPHE = 39;
const EQUALS = 61;
/** What a spreadsheet would take for the start of a formula, and an export guards with an apostrophe. */
const GUARDED = /^' *[=+\-@\t\r\n＝＋－＠]/;

export interface CsvRange {
  readonly format: 'csv';
  /** Whole lines, and SPARE_BYTES after them. */
  readonly bytes: Uint8Array;
  readonly dialect: CsvDialect;
  readonly layout: TableLayout;
  /** What has been noted of earlier rows, and so is no reason to give up. */
  readonly warned: readonly string[];
  readonly hasShortRow: boolean;
}

export class CsvRows {
  length = 0;
  private readonly context: UploadContext;
  private readonly table: TableBuilder;
  private readonly dialect: CsvDialect;
  private readonly layout: TableLayout;
  private readonly delimiter: number;
  private readonly header: readonly string[];
  private line: number;
  /** The first row with fewer cells than the header, and whether the text ends in the middle of it. */
  private short: { row: number; cells: number; isCut: boolean } | undefined;
  private readonly warned = new Set<string>();

  constructor(context: UploadContext, { delimiter, quote, plainWidth }: CsvDialect, layout: TableLayout, line: number) {
    this.context = context;
    this.dialect = { delimiter, quote, plainWidth: plainWidth && (layout.header?.cells.length ?? plainWidth) };
    this.table = new TableBuilder(context, { source: 'text', unit: 'Line', delimiter });
    this.delimiter = delimiter.charCodeAt(0);
    this.header = layout.names.length > 0 && layout.header ? layout.header.cells.slice(0, layout.names.length) : [];
    this.layout = layout;
    this.line = line;
    for (const name of layout.names) this.table.addField(name);
  }

  /** Undefined unless the range ends with a row. */
  static readRange(range: CsvRange, context: UploadContext): RangeOutput | undefined {
    const rows = new CsvRows(context, range.dialect, range.layout, 1);
    for (const topic of range.warned) rows.warned.add(topic);
    const bytes = asBuffer(range.bytes);
    const end = bytes.length - SPARE_BYTES;
    bytes[end] = LF;
    if (rows.read(bytes, 0, end, false) < end || (rows.short && !range.hasShortRow)) return undefined;
    return { part: rows.table.part(rows.length), extent: rows.line - 1 };
  }

  rangeOf(bytes: Uint8Array): CsvRange {
    const layout = { ...this.layout, names: this.table.fields.map(({ name }) => name) };
    const warned = [...this.warned];
    return { format: 'csv', bytes, dialect: this.dialect, layout, warned, hasShortRow: this.short !== undefined };
  }

  adopt({ part, extent }: RangeOutput): void {
    this.table.append(this.length, part, this.line);
    this.length += part.length;
    this.line += extent;
  }

  /** Reads the complete rows in bytes[start, end), and returns where they end. */
  read(bytes: Buffer, start: number, end: number, last: boolean): number {
    const scanner = new CsvScanner(bytes, end, last, this.dialect);
    scanner.at = start;
    scanner.line = this.line;
    let done = start;
    try {
      while (done < end) {
        this.readRow(scanner);
        done = scanner.at;
        this.line = scanner.line;
      }
    } catch (error) {
      this.table.clearRow(this.length);
      if (error instanceof QuoteError) throw this.badQuote(scanner, error);
      if (error !== INCOMPLETE) throw error;
      // Doubled quotes may make a cell twice as long as its value.
      if (scanner.stop - scanner.start > 2 * this.context.options.limits.valueBytes) {
        throw this.context.valueTooLarge(`Line ${this.line} (is a quote left open?)`);
      }
    }
    return done;
  }

  finish(): Upload {
    const { table, short } = this;
    const length = trimFooter(table, this.length, this.context);
    if (short && short.row < length) {
      const fact = `${table.place(short.row)} has only ${short.cells} of the ${table.fields.length} cells`;
      if (short.isCut) {
        const advice = 'Send the whole file, or end the line if it is complete.';
        throw new Problem('malformed-upload', `${fact} and no line end, so the file seems cut short. ${advice}`);
      }
      this.context.warn(`${fact}; there and in any row like it, the last fields are missing.`);
    }
    return table.finish(length);
  }

  private readRow(scanner: CsvScanner): void {
    const { bytes, view, delimiter } = scanner;
    const { fields } = this.table;
    const row = this.length;
    this.table.numberRow(row, this.line);
    if (bytes[scanner.at] === HASH && this.skipComment(scanner)) return;
    let hasNumeral = false;
    let column = 0;
    for (; ; scanner.at++) {
      const stop = column < fields.length ? scanNumeral(view, scanner.at) : -1;
      if (stop >= 0 && (bytes[stop] === delimiter || bytes[stop] === LF || bytes[stop] === CR)) {
        fields[column].setNumeral(row);
        scanner.at = stop;
        hasNumeral = true;
      } else this.readCell(scanner, column);
      column++;
      if (bytes[scanner.at] !== delimiter) break;
    }
    const isCut = scanner.at >= scanner.end && row > 0;
    scanner.endLine();
    if (!hasNumeral && this.isNoPoint()) return;
    if (column < fields.length && this.header[column] !== '') {
      this.short ??= { row, cells: column, isCut };
    }
    if (++this.length === FIRST_ROWS) refuseEarly(this.table, this.length, this.context.options);
  }

  private readCell(scanner: CsvScanner, column: number): void {
    const { line } = scanner;
    scanner.cell(column);
    const { bytes, start, stop } = scanner;
    if (start === stop) return;
    if (column >= this.table.fields.length) {
      if (scanner.text().trim() === '') return;
      throw this.extraCell(scanner, column);
    }
    const cells = this.table.fields[column];
    if (scanner.hasStrayQuote) {
      const fact = `${cells.place(this.length)}: a quote that its cell does not close was read as text, as were any like it.`;
      this.warnOnce('stray', `${fact} If no cell is quoted, use quote=none.`);
    }
    if (scanner.line > line) this.checkLongCell(scanner, cells, scanner.line - line);
    if (scanner.escape) {
      const text = scanner.unescaped();
      this.setText(cells, text, 0, text.length);
    } else if (scanNumeral(scanner.view, start) === stop) cells.setNumeral(this.length);
    else this.setText(cells, bytes, start, stop);
  }

  private setText(cells: CellBuffer, bytes: Buffer, start: number, stop: number): void {
    const row = this.length;
    if (bytes[start] === APOSTROPHE && GUARDED.test(bytes.toString('utf8', start, stop))) {
      cells.setBytes(row, STRING, bytes, start + 1, stop);
      this.warnOnce(
        'guard',
        `${cells.place(row)}: the apostrophe that guards a formula was removed, here and wherever it stood.`,
      );
    } else if (bytes[start] === EQUALS && stop - start > 3 && /^="\d+"$/.test(bytes.toString('latin1', start, stop))) {
      // ="00501" is how digits are kept as text for Excel.
      cells.setBytes(row, TEXT, bytes, start + 2, stop - 1);
    } else cells.setScanned(row, TEXT, bytes, start, stop);
  }

  /** A comment is a line that starts with # and, unlike a point whose first value does, has too few delimiters. */
  private skipComment(scanner: CsvScanner): boolean {
    const { bytes, at } = scanner;
    const width = this.table.fields.length;
    let cells = 1;
    for (let i = at; bytes[i] !== LF && bytes[i] !== CR; i++) {
      if (bytes[i] === scanner.quote && bytes[i - 1] === this.delimiter) return false;
      if (bytes[i] === this.delimiter && this.delimiter !== 32) cells++;
    }
    if (cells >= width || (cells > 1 && bytes[at + 1] !== 32)) return false;
    scanner.skipLine();
    this.warnOnce('comment', `Line ${this.line} was skipped as a comment, as were any like it.`);
    return true;
  }

  /** Drops the row just read if it is empty, or repeats the header as in files joined end to end. */
  private isNoPoint(): boolean {
    const { header, length: row } = this;
    const { fields } = this.table;
    if (fields.every((cells) => cells.kind(row) === MISSING)) return true;
    if (header.length < 2 || fields[1].kind(row) !== TEXT) return false;
    if (fields[1].detail(row) !== Buffer.byteLength(header[1])) return false;
    if (!header.every((name, column) => fields[column].text(row).trim() === name)) return false;
    this.table.clearRow(row);
    this.warnOnce('header', `Line ${this.line} repeats the header, and was skipped, as were any like it.`);
    return true;
  }

  /** Two stray quotes, such as ditto or inch marks, make one cell of all the rows between them. */
  private checkLongCell({ bytes, start, stop }: CsvScanner, cells: CellBuffer, lineEnds: number): void {
    const perRow = this.table.fields.length - 1;
    let delimiters = 0;
    for (let at = start; at < stop; at++) if (bytes[at] === this.delimiter) delimiters++;
    if (delimiters !== perRow * lineEnds || (delimiters < 2 && bytes[start] !== this.delimiter)) return;
    const fact = `${cells.place(this.length)}: a quoted cell spans ${lineEnds + 1} lines that look like rows`;
    this.warnOnce('long', `${fact}. If they are, remove the stray quotes, or use quote=none.`);
  }

  private warnOnce(topic: string, warning: string): void {
    if (!this.warned.has(topic)) this.context.warn(warning);
    this.warned.add(topic);
  }

  private extraCell(scanner: CsvScanner, column: number): Problem {
    const delimiter = quote(String.fromCharCode(this.delimiter));
    return new Problem(
      'malformed-upload',
      `Line ${this.line}: ${quote(scanner.text())} is in cell ${column + 1}, but the table has ${this.table.fields.length} ` +
        `columns. Name every column in the header, and put quotes around a value that holds ${delimiter}; or say how to read the file with delimiter= or skipRows=.`,
    );
  }

  private badQuote({ bytes, start, stop, line }: CsvScanner, error: QuoteError): Problem {
    const text = quote(bytes.toString('utf8', start, Math.min(stop, start + 400)));
    const advice =
      'Write a quote inside a quoted cell twice (""), and check that the file is whole. If no cell is quoted, use quote=none.';
    return new Problem('malformed-upload', `Line ${line}: the cell ${text} ${error.message}. ${advice}`);
  }
}
