import type { FieldType } from '../../dataset/table.js';
import { quote } from '../../problem.js';
import type { SentBlock, SentCells, TypedPage } from '../range-contract.js';
import type { UploadContext } from '../upload-context.js';
import { numeral, spellNumeral } from './numeral.js';
import { anyDateText, scanTimestamp, spellTimestamp, timestamp } from './timestamp.js';
import { TypedPages } from './typed-pages.js';

export const MISSING = 0;
/** Text that `scanNumeral` read. */
export const NUMERAL = 1;
/** Text that `scanTimestamp` read. */
export const TIMESTAMP = 2;
/** These three had their type in the file. */
export const NUMBER = 3;
export const DATE = 4;
export const BOOLEAN = 5;
/** The kinds from here on hold UTF-8. This one is a table's cell, which may turn out to be anything. */
export const TEXT = 6;
/** Text that the file marks as a string. */
export const STRING = 7;
/** What the file marks as a number, kept as its digits: an exponent, a huge integer, an infinity. */
export const DECIMAL = 8;
export const NESTED = 9;

/** The tag of a value that the file gives as null; one that it leaves out has the tag 0. */
const NULL_TAG = 1 << 4;
export const MAX_VALUE_BYTES = 2 ** 27 - 1;
const BLOCK_BITS = 14;
export const BLOCK_ROWS = 1 << BLOCK_BITS;
const IN_BLOCK = BLOCK_ROWS - 1;
export const CELL_BYTES = 12;

export interface CellBlock {
  tags: Int32Array;
  values: Float64Array;
  text: Buffer;
  /** Bytes of `text` in use. */
  used: number;
}

const EMPTY: Readonly<CellBlock> = {
  tags: new Int32Array(0),
  values: new Float64Array(0),
  text: Buffer.alloc(0),
  used: 0,
};

/** Cells may be set in any order, and set again. One that is never set is missing. */
export class CellBuffer {
  name: string;
  /** The type that the file gives the field, whatever its values look like. The dataset's own type comes first. */
  declaredType: FieldType | null = null;
  /** Set if the file says that these are the rows' geometries. GeoParquet's give fields even beside other dimensions. */
  geometry: { readonly crs?: string; readonly isAlwaysRead?: boolean } | undefined;
  /** If they hold all the field's values. Its blocks are then filled only as far as rows are looked at. */
  pages: TypedPages | undefined;
  private readonly context: UploadContext;
  private readonly placeOf: (row: number) => string;
  private blocks: CellBlock[] = [];

  constructor(name: string, context: UploadContext, placeOf: (row: number) => string) {
    this.name = name;
    this.context = context;
    this.placeOf = placeOf;
  }

  /** How a message about a cell begins: 'Line 3, field "x"'. */
  place(row: number): string {
    return `${this.placeOf(row)}, field ${quote(this.name)}`;
  }

  /** Takes what `scanNumeral` has just found. */
  setNumeral(row: number): void {
    this.put(row, NUMERAL | (numeral.shape << 4), numeral.value);
  }

  setNull(row: number): void {
    this.put(row, NULL_TAG, 0);
  }

  /** NaN is missing. */
  setNumber(row: number, value: number): void {
    if (Number.isFinite(value)) this.put(row, NUMBER, value + 0);
    else if (Number.isNaN(value)) this.setNull(row);
    else this.setDecimal(row, String(value));
  }

  /** A number as its digits, for one that a float64 may not hold. */
  setDecimal(row: number, digits: string): void {
    this.setText(row, DECIMAL, digits);
  }

  /** UTC milliseconds; NaN is missing. One outside the years 0000 to 9999 can only become a string. */
  setDate(row: number, millis: number): void {
    this.put(row, Number.isNaN(millis) ? NULL_TAG : DATE, millis);
  }

  setBoolean(row: number, value: boolean): void {
    this.put(row, BOOLEAN, value ? 1 : 0);
  }

  setString(row: number, text: string): void {
    this.setText(row, STRING, text);
  }

  setUtf8(row: number, bytes: Uint8Array, start: number, end: number): void {
    this.setBytes(row, STRING, bytes, start, end);
  }

  /** `json` must be valid JSON on one line. */
  setJson(row: number, json: string): void {
    this.setText(row, NESTED, json);
  }

  /** Any value that JavaScript has for data: null, a number, bigint, boolean, string, Date, array or object. */
  setValue(row: number, value: unknown): void {
    if (value === null || value === undefined) this.setNull(row);
    else if (typeof value === 'number') this.setNumber(row, value);
    else if (typeof value === 'string') this.setString(row, value);
    else if (typeof value === 'boolean') this.setBoolean(row, value);
    else if (typeof value === 'bigint') this.setInteger(row, value);
    else if (value instanceof Date) this.setDate(row, value.getTime());
    else this.setJson(row, this.nestedJson(row, value, 1));
  }

  /** As `setBytes`, but a plain ISO date is read at once. */
  setScanned(row: number, kind: number, bytes: Uint8Array, start: number, end: number): void {
    if (scanTimestamp(bytes, start, end)) this.put(row, TIMESTAMP | (timestamp.shape << 4), timestamp.millis);
    else this.setBytes(row, kind, bytes, start, end);
  }

  setBytes(row: number, kind: number, bytes: Uint8Array, start: number, end: number): void {
    const block = this.reserve(row, kind, end - start);
    const { text } = block;
    if (end - start > 48) text.set(new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start), block.used);
    else for (let from = start, to = block.used; from < end; from++, to++) text[to] = bytes[from];
    block.used += end - start;
  }

  setText(row: number, kind: number, text: string): void {
    const block = this.reserve(row, kind, Buffer.byteLength(text));
    if (text !== '') block.used += block.text.write(text, block.used);
  }

  /** Copies one cell. */
  copy(row: number, from: CellBuffer, fromRow = row): void {
    if (from.kind(fromRow) < TEXT) this.put(row, from.tag(fromRow), from.value(fromRow));
    else this.setBytes(row, from.kind(fromRow), from.bytes(fromRow), 0, from.detail(fromRow));
  }

  /** Sets a cell to an earlier one. Within a block, the two share their bytes. */
  repeat(row: number, earlier: number): void {
    const { tags, values } = this.blocks[earlier >> BLOCK_BITS];
    const tag = tags[earlier & IN_BLOCK];
    if ((tag & 15) < TEXT || earlier >> BLOCK_BITS === row >> BLOCK_BITS)
      this.put(row, tag, values[earlier & IN_BLOCK]);
    else {
      const start = values[earlier & IN_BLOCK];
      this.setBytes(row, tag & 15, this.block(earlier).text, start, start + (tag >> 4));
    }
  }

  /** Sets the rows from `row` on. While a field has nothing but pages, one after another, it keeps them as they are. */
  setPage(row: number, page: TypedPage): void {
    if (this.blocks.length > 0 || row !== (this.pages?.length ?? 0)) this.setRows(row, page, 0, page.length);
    else {
      this.pages ??= new TypedPages(this.context);
      this.pages.add(page);
    }
  }

  /** All the cells, for another buffer's `setBlocks` or `setPage`. */
  get contents(): SentCells {
    return this.pages ? { blocks: [], pages: this.pages.all } : { blocks: this.blocks, pages: [] };
  }

  /** Copies another buffer's first `length` cells to the rows from `firstRow`. */
  setBlocks(firstRow: number, blocks: readonly SentBlock[], length: number): void {
    for (const [index, block] of blocks.entries()) {
      const first = index * BLOCK_ROWS;
      const count = Math.min(block.tags.length, length - first);
      for (let from = 0; from < count; ) {
        const row = firstRow + first + from;
        const to = Math.min(count, from + BLOCK_ROWS - (row & IN_BLOCK));
        this.setRun(row, block, from, to);
        from = to;
      }
    }
  }

  clear(row: number): void {
    if (this.isSet(row)) this.put(row, 0, 0);
  }

  /** True for a null too. */
  isSet(row: number): boolean {
    return this.tag(row) !== 0;
  }

  kind(row: number): number {
    return this.tag(row) & 15;
  }

  /** The shape of a numeral or timestamp, or the length of a cell's bytes. */
  detail(row: number): number {
    return this.tag(row) >> 4;
  }

  /** For the kinds before TEXT, the value; for the rest, where the bytes start in the block's text. */
  value(row: number): number {
    return this.block(row).values[row & IN_BLOCK];
  }

  /** For the kinds from TEXT on. */
  bytes(row: number): Buffer {
    return this.block(row).text.subarray(this.value(row), this.value(row) + this.detail(row));
  }

  /** The cell as the file wrote it; empty if missing. */
  text(row: number): string {
    const kind = this.kind(row);
    if (kind === MISSING) return '';
    const value = this.value(row);
    if (kind >= TEXT) return this.block(row).text.toString('utf8', value, value + this.detail(row));
    if (kind === NUMERAL) return spellNumeral(value, this.detail(row));
    if (kind === TIMESTAMP) return spellTimestamp(value, this.detail(row));
    if (kind === DATE) return anyDateText(value);
    return String(kind === BOOLEAN ? value === 1 : value);
  }

  /** The kinds among the first `length` cells, a bit for each. */
  kinds(length: number): number {
    if (this.pages?.length === length) return this.pages.kinds;
    let kinds = 0;
    for (let first = 0; first < length; first += BLOCK_ROWS) {
      const { tags } = this.block(first);
      const count = Math.min(length - first, tags.length);
      for (let i = 0; i < count; i++) kinds |= 1 << (tags[i] & 15);
    }
    return kinds & ~(1 << MISSING);
  }

  /** Fills `into` with the first cells' values, and NaN for the missing. None may hold bytes. */
  copyValues(into: Float64Array): void {
    if (this.pages?.length === into.length) {
      this.pages.copyNumbers(into);
      return;
    }
    for (let first = 0; first < into.length; first += BLOCK_ROWS) {
      const { tags, values } = this.block(first);
      const count = Math.min(into.length - first, BLOCK_ROWS);
      const held = Math.min(count, tags.length);
      into.set(values.subarray(0, held), first);
      into.fill(Number.NaN, first + held, first + count);
      for (let i = 0; i < held; i++) if ((tags[i] & 15) === MISSING) into[first + i] = Number.NaN;
    }
  }

  /** The block that holds a row. */
  block(row: number): Readonly<CellBlock> {
    const index = row >> BLOCK_BITS;
    if (index < this.blocks.length) return this.blocks[index];
    return this.pages && row < this.pages.length ? this.spellOut(this.pages, index) : EMPTY;
  }

  /** Gives the memory back. */
  discard(): void {
    for (const block of this.blocks) this.context.release(block.tags.length * CELL_BYTES + block.text.length);
    this.blocks = [];
    this.dropPages();
  }

  private dropPages(): void {
    this.pages?.release();
    this.pages = undefined;
  }

  /** Fills the blocks up to this one from the pages, and returns it. */
  private spellOut(pages: TypedPages, index: number): CellBlock {
    const [from, to] = [this.blocks.length * BLOCK_ROWS, (index + 1) * BLOCK_ROWS];
    let first = 0;
    // Setting a cell would otherwise end them.
    this.pages = undefined;
    for (const page of pages.all) {
      this.setRows(first, page, Math.max(0, from - first), Math.min(page.length, to - first));
      first += page.length;
    }
    this.pages = pages;
    return this.blocks[index];
  }

  /** Copies the rows [from, to) of a page that begins at the row `first`. */
  private setRows(first: number, { kind, entries, picks }: TypedPage, from: number, to: number): void {
    const lastRows = new Map<number, number>();
    for (let row = first + from; row < first + to; row++) {
      const at = picks ? picks[row - first] : row - first;
      if (!('offsets' in entries)) this.put(row, Number.isNaN(entries[at]) ? NULL_TAG : kind, entries[at]);
      else if (lastRows.has(at)) this.repeat(row, lastRows.get(at) as number);
      else this.setUtf8(row, entries.bytes, entries.offsets[at], entries.offsets[at + 1]);
      if (picks && 'offsets' in entries) lastRows.set(at, row);
    }
  }

  /** Copies a block's cells [from, to) to rows that lie in one block here. */
  private setRun(row: number, { tags, values, text, used }: SentBlock, from: number, to: number): void {
    const block = this.writable(row + to - from - 1);
    const shift = (row & IN_BLOCK) - from;
    block.tags.set(tags.subarray(from, to), from + shift);
    block.values.set(values.subarray(from, to), from + shift);
    if (used === 0) return;
    let [start, end] = [used, 0];
    for (let i = from; i < to; i++) {
      if ((tags[i] & 15) < TEXT) continue;
      start = Math.min(start, values[i]);
      end = Math.max(end, values[i] + (tags[i] >> 4));
    }
    if (end === 0) return;
    if (block.used + end - start > block.text.length) this.growText(block, row, end - start);
    block.text.set(text.subarray(start, end), block.used);
    for (let i = from; i < to; i++) if ((tags[i] & 15) >= TEXT) block.values[i + shift] += block.used - start;
    block.used += end - start;
  }

  private tag(row: number): number {
    const { tags } = this.block(row);
    return (row & IN_BLOCK) < tags.length ? tags[row & IN_BLOCK] : 0;
  }

  private put(row: number, tag: number, value: number): void {
    const block = this.writable(row);
    block.tags[row & IN_BLOCK] = tag;
    block.values[row & IN_BLOCK] = value;
  }

  private writable(row: number): CellBlock {
    if (this.pages) {
      this.block(this.pages.length - 1);
      this.dropPages();
    }
    const block = this.block(row);
    return (row & IN_BLOCK) < block.tags.length ? block : this.grow(row);
  }

  /** The first block starts small, since most uploads are. */
  private grow(row: number): CellBlock {
    while (this.blocks.length <= row >> BLOCK_BITS) {
      this.blocks.push({ tags: EMPTY.tags, values: EMPTY.values, text: EMPTY.text, used: 0 });
    }
    const block = this.blocks[row >> BLOCK_BITS];
    const { tags, values } = block;
    const rows = Math.min(BLOCK_ROWS, Math.max(8, 4 * row));
    this.context.hold((rows - tags.length) * CELL_BYTES);
    block.tags = new Int32Array(rows);
    block.values = new Float64Array(rows);
    if (tags.length > 0) {
      block.tags.set(tags);
      block.values.set(values);
    }
    return block;
  }

  /** Tags the cell and makes room for its bytes, at the returned block's `used`. */
  private reserve(row: number, kind: number, length: number): CellBlock {
    if (length > this.context.options.limits.valueBytes || length > MAX_VALUE_BYTES) {
      throw this.context.valueTooLarge(this.place(row));
    }
    const block = this.writable(row);
    if (block.used + length > block.text.length) this.growText(block, row, length);
    block.tags[row & IN_BLOCK] = length === 0 ? NULL_TAG : kind | (length << 4);
    block.values[row & IN_BLOCK] = block.used;
    return block;
  }

  /** A block is likely to need about as much text as the one before it. */
  private growText(block: CellBlock, row: number, length: number): void {
    const likely = row < BLOCK_ROWS ? 64 : this.block(row - BLOCK_ROWS).used * 1.05;
    const size = Math.ceil(Math.max(likely, (block.used + length) * 1.5));
    this.context.hold(size);
    const text = Buffer.allocUnsafe(size);
    if (block.used > 0) block.text.copy(text, 0, 0, block.used);
    this.context.release(block.text.length);
    block.text = text;
  }

  private setInteger(row: number, value: bigint): void {
    if (Number.isSafeInteger(Number(value))) this.setNumber(row, Number(value));
    else this.setDecimal(row, String(value));
  }

  /** Unlike JSON.stringify, this keeps a bigint's digits, and reads typed arrays and maps. */
  private nestedJson(row: number, value: unknown, depth: number): string {
    if (typeof value === 'bigint') return String(value);
    if (typeof value !== 'object' || value === null || value instanceof Date) return JSON.stringify(value ?? null);
    if (depth > this.context.options.limits.nesting) throw this.context.nestedTooDeep(this.place(row));
    const inner = (item: unknown): string => this.nestedJson(row, item, depth + 1);
    if (!(value instanceof Map) && Symbol.iterator in value) {
      return `[${Array.from(value as Iterable<unknown>, inner).join(',')}]`;
    }
    const members: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
    return `{${members.map(([name, item]) => `${JSON.stringify(String(name))}:${inner(item)}`).join(',')}}`;
  }
}
