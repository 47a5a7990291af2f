/** Reads a sheet's XML into rows of typed cells. */
import { isUnsafeInteger } from '../../dataset/scalars.js';
import { quote } from '../../problem.js';
import type { GridCell } from '../table/grid.js';
import type { UploadContext } from '../upload-context.js';
import type { Attributes, XmlHandler } from '../xml/parse-xml.js';
import { plainNumber } from './xlsx-formats.js';
import { RichText, unescapeControls, type Workbook } from './xlsx-workbook.js';

const LAST_COLUMN = 16_384;

/** Cells of one kind that deserve a word: the first, and how many. */
class CellCounter {
  count = 0;
  #first = '';

  add(place: string): void {
    if (this.count++ === 0) this.#first = place;
  }

  toString(): string {
    return this.count === 1 ? this.#first : `${this.#first} and ${this.count - 1} more`;
  }
}

export class SheetReader implements XmlHandler {
  /** Rows that had a value. */
  rows = 0;
  readonly #workbook: Workbook;
  readonly #context: UploadContext;
  readonly #addRow: (cells: GridCell[], row: number) => void;
  readonly #inline = new RichText();
  readonly #formulas = new CellCounter();
  readonly #unsaved = new CellCounter();
  readonly #merged = new CellCounter();
  #cells: GridCell[] = [];
  #row = 0;
  #column = 0;
  #attributes: Attributes = {};
  #value = '';
  #inValue = false;
  #isFormula = false;
  #inData = false;

  constructor(workbook: Workbook, context: UploadContext, addRow: (cells: GridCell[], row: number) => void) {
    this.#workbook = workbook;
    this.#context = context;
    this.#addRow = addRow;
  }

  open(tag: string, attributes: () => Attributes): void {
    if (!this.#inData) this.#openOutside(tag, attributes);
    else if (tag === 'c') this.#openCell(attributes());
    else if (tag === 'v') this.#inValue = true;
    else if (tag === 'f') this.#isFormula = true;
    else if (tag === 'row') this.#openRow(attributes());
    else this.#inline.open(tag);
  }

  text(text: string): void {
    if (this.#inValue) this.#value += text;
    else this.#inline.add(text);
    const length = this.#value.length + this.#inline.length;
    if (length > this.#context.options.limits.valueBytes) throw this.#context.valueTooLarge(`Cell ${this.#place()}`);
  }

  close(tag: string): void {
    if (!this.#inData) return;
    if (tag === 'v') this.#inValue = false;
    else if (tag === 'c') this.#closeCell();
    else if (tag === 'row') this.#closeRow();
    else if (tag === 'sheetData') this.#inData = false;
    else this.#inline.close(tag);
  }

  warnings(): string[] {
    const advice = 'Open the workbook in a spreadsheet program and save it.';
    const warnings: string[] = [];
    if (this.#unsaved.count > 0) {
      warnings.push(`Formulas with no saved value were read as missing: ${this.#unsaved}. ${advice}`);
    }
    if (this.#workbook.uncalculated && this.#formulas.count > 0) {
      warnings.push(`The saved values of formulas may never have been calculated: ${this.#formulas}. ${advice}`);
    }
    if (this.#merged.count > 0) {
      warnings.push(`Cells merged across rows give their value to the first row only: ${this.#merged}.`);
    }
    return warnings;
  }

  #openOutside(tag: string, attributes: () => Attributes): void {
    if (tag === 'sheetData') this.#inData = true;
    if (tag !== 'mergeCell') return;
    const range = /^[A-Z]{1,3}(\d{1,9}):[A-Z]{1,3}(\d{1,9})$/.exec(attributes().ref ?? '');
    if (range && range[1] !== range[2]) this.#merged.add(range[0]);
  }

  #openRow({ r }: Attributes): void {
    this.#row = r === undefined ? this.#row + 1 : Number(r);
    if (!Number.isSafeInteger(this.#row)) throw new Error(`a row has the number ${quote(r ?? '')}`);
    this.#column = 0;
  }

  #closeRow(): void {
    if (this.#cells.length === 0) return;
    this.rows++;
    this.#addRow(this.#cells, this.#row);
    this.#cells = [];
  }

  #openCell(attributes: Attributes): void {
    this.#column = attributes.r === undefined ? this.#column + 1 : columnNumber(attributes.r);
    if (this.#column < 1 || this.#column > LAST_COLUMN) throw new Error(`row ${this.#row} has a cell in no column`);
    this.#attributes = attributes;
    this.#value = '';
    this.#isFormula = false;
  }

  #closeCell(): void {
    const cell = this.#cell();
    if (this.#isFormula) (cell === null ? this.#unsaved : this.#formulas).add(this.#place());
    if (cell === null || (typeof cell === 'string' && cell.trim() === '')) return;
    while (this.#cells.length < this.#column) this.#cells.push(null);
    this.#cells[this.#column - 1] = cell;
  }

  #cell(): GridCell {
    const { t: type = 'n', s: style = '0' } = this.#attributes;
    const value = this.#value;
    if (type === 'inlineStr') return this.#inline.take() || value;
    if (type === 'str') return unescapeControls(value);
    if (value.trim() === '') return null;
    if (type === 'b') return value === '1' || value === 'true';
    // An error, or a date in ISO 8601.
    if (type === 'e' || type === 'd') return value;
    const cell = type === 's' ? this.#workbook.strings[Number(value)] : this.#number(value, Number(style));
    if (cell === undefined) throw new Error(`${this.#place()} holds ${quote(value)}, which does not suit its type`);
    return cell;
  }

  #number(text: string, style: number): GridCell {
    const value = Number(text);
    // Some writers put NaN or INF here. As text they meet the same rules as in a CSV file.
    if (!Number.isFinite(value)) return /^[+-]?(nan|inf)/i.test(text) ? text : undefined;
    return isUnsafeInteger(text) ? text : (this.#workbook.formats[style] ?? plainNumber)(value);
  }

  #place(): string {
    return this.#attributes.r ?? `row ${this.#row}, column ${this.#column}`;
  }
}

/** 28 for "AB7". */
function columnNumber(reference: string): number {
  let column = 0;
  for (let i = 0; reference.charCodeAt(i) >= 0x41; i++) column = column * 26 + (reference.charCodeAt(i) & 0x1f);
  return column;
}
