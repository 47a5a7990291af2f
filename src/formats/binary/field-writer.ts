/** Puts the values of one Arrow or Parquet column into a field's cells. A nested value becomes JSON. */
import { quote } from '../../problem.js';
import type { TypedPage } from '../range-contract.js';
import type { CellBuffer } from '../table/cells.js';
import type { UploadContext } from '../upload-context.js';
import { type ColumnValue, Decimal, Instant, JsonText, SAFE_DIGITS, textOf, type WarnOfField } from './values.js';

export class FieldWriter {
  readonly #cells: CellBuffer;
  readonly #context: UploadContext;
  readonly #notes = new Set<string>();
  #row: number;
  /** At most the bytes that the value in hand will take. */
  #size = 0;

  constructor(cells: CellBuffer, context: UploadContext, firstRow = 0) {
    this.#row = firstRow;
    this.#cells = cells;
    this.#context = context;
  }

  /** The rows of the field so far. */
  get length(): number {
    return this.#row;
  }

  readonly note: WarnOfField = (text) => {
    if (!this.#notes.has(text)) this.#context.warn(`Field ${quote(this.#cells.name)} ${text}.`);
    this.#notes.add(text);
  };

  /** Refuses a nested value as soon as it is known to be too large, since a few bytes can stand for a huge one. */
  grow(bytes: number): void {
    this.#size += bytes;
    if (this.#size > this.#context.options.limits.valueBytes) throw this.#context.valueTooLarge(this.#place());
  }

  add(value: ColumnValue): void {
    const cells = this.#cells;
    const row = this.#row;
    if (typeof value === 'number') cells.setNumber(row, value);
    else if (typeof value !== 'object' || value === null || value instanceof Date) cells.setValue(row, value);
    else if (value instanceof Uint8Array) cells.setUtf8(row, value, 0, value.length);
    else if (value instanceof Instant) cells.setDate(row, value.millis);
    else if (!(value instanceof Decimal)) this.#addNested(value);
    else if (value.text.length <= SAFE_DIGITS) cells.setNumber(row, Number(value.text));
    else cells.setDecimal(row, value.text);
    this.#row++;
    this.#size = 0;
  }

  /** Adds the value of an earlier row again. */
  repeat(earlier: number): void {
    this.#cells.repeat(this.#row++, earlier);
  }

  addPage(page: TypedPage): void {
    this.#cells.setPage(this.#row, page);
    this.#row += page.length;
  }

  #addNested(value: object): void {
    this.#size = 0;
    const json = this.#json(value, 0);
    this.#cells.setJson(this.#row, json === 'null' ? '' : json);
  }

  /** `depth` counts the arrays and objects around the value. */
  #json(value: ColumnValue | undefined, depth: number): string {
    if (value instanceof JsonText) this.#checkDepth(depth + value.depth);
    const scalar = this.#scalarJson(value);
    this.grow(scalar?.length ?? 2);
    if (scalar !== undefined) return scalar;
    this.#checkDepth(depth + 1);
    if (Array.isArray(value)) return `[${value.map((item) => this.#json(item, depth + 1)).join(',')}]`;
    const entries: [ColumnValue, ColumnValue][] = value instanceof Map ? [...value] : Object.entries(value as object);
    const members = entries.map(([key, item]) => {
      const name = this.#json(key, depth);
      return `${name.startsWith('"') ? name : JSON.stringify(name)}:${this.#json(item, depth + 1)}`;
    });
    return `{${members.join(',')}}`;
  }

  #scalarJson(value: ColumnValue | undefined): string | undefined {
    if (typeof value === 'bigint') return String(value);
    if (value === Infinity || value === -Infinity) this.note('has infinities inside nested values, which became null');
    if (typeof value !== 'object' || value === null || value instanceof Date) return JSON.stringify(value ?? null);
    if (value instanceof Uint8Array) return JSON.stringify(textOf(value));
    if (value instanceof Decimal || value instanceof JsonText) return value.text;
    if (!(value instanceof Instant)) return undefined;
    if (!Number.isInteger(value.millis)) this.note('has digits finer than a millisecond, which were dropped');
    return `"${value}"`;
  }

  #checkDepth(depth: number): void {
    if (depth > this.#context.options.limits.nesting) throw this.#context.nestedTooDeep(this.#place());
  }

  #place(): string {
    return this.#cells.place(this.#row);
  }
}
