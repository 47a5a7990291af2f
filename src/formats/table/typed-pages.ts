/**
 * Values that a columnar file has typed already, and that need no second look. They go from its pages to a column
 * without ever being cells, and a dictionary's entries are handled once, however many rows pick them.
 */
import { copyBytes, type PackedTexts } from '../../dataset/columns/texts.js';
import type { TextCodes, TextColumn } from '../../dataset/table.js';
import type { Entries, TypedPage } from '../range-contract.js';
import type { UploadContext } from '../upload-context.js';

/** Codes are worth keeping if there are so many rows to an entry. */
const ROWS_PER_ENTRY = 8;
/** What a page's objects take on the heap. */
const PAGE_BYTES = 512;

export function entryCount(entries: Entries): number {
  return 'offsets' in entries ? entries.offsets.length - 1 : entries.length;
}

/** A field's pages, from its first row on. */
export class TypedPages {
  readonly all: TypedPage[] = [];
  length = 0;
  /** The kinds of its values, a bit for each. */
  kinds = 0;
  private readonly entries = new Set<Entries>();
  private heldBytes = 0;

  constructor(private readonly context: UploadContext) {}

  add(page: TypedPage): void {
    const { length, kind, entries, picks } = page;
    const bytes = PAGE_BYTES + (picks?.byteLength ?? 0) + (this.entries.has(entries) ? 0 : bytesOf(entries));
    this.context.hold(bytes);
    this.heldBytes += bytes;
    this.entries.add(entries);
    this.all.push(page);
    this.length += length;
    if (hasValue(page)) this.kinds |= 1 << kind;
  }

  release(): void {
    this.context.release(this.heldBytes);
  }

  /** Fills a place for each row. It must have no texts but missing ones. */
  copyNumbers(into: Float64Array): void {
    let first = 0;
    for (const { length, entries, picks } of this.all) {
      const rows = into.subarray(first, first + length);
      if ('offsets' in entries) rows.fill(Number.NaN);
      else if (picks) pickNumbers(entries, picks, rows);
      else rows.set(entries.subarray(0, length));
      first += length;
    }
  }

  /** It must have no numbers but missing ones. */
  texts(name: string): TextColumn {
    const { context, length } = this;
    const pages: TextPage[] = [];
    context.hold(4 * (length + 1));
    const offsets = new Uint32Array(length + 1);
    let [first, total] = [0, 0];
    for (const { length: rows, entries, picks } of this.all) {
      if ('offsets' in entries) {
        pages.push({ first, end: first + rows, entries, picks });
        total = measure(pages[pages.length - 1], offsets, total);
      } else offsets.fill(total, first + 1, first + rows + 1);
      first += rows;
    }
    const bytes = context.textBytes(name, total);
    for (const page of pages) copyTexts(page, offsets, bytes);
    const codes = this.codes(pages);
    return { name, type: 'string', offsets, bytes, ...(codes && { codes }) };
  }

  private codes(pages: readonly TextPage[]): TextCodes | undefined {
    const entries = [...this.entries].reduce((count, each) => count + entryCount(each), 0);
    if (ROWS_PER_ENTRY * entries > this.length) return undefined;
    this.context.hold(4 * this.length + 16 * entries);
    const ids = new Uint32Array(this.length);
    const firsts: number[] = [];
    const idsOf = new Map([...this.entries].map((each) => [each, new Uint32Array(entryCount(each))]));
    for (const page of pages) identify(page, idsOf.get(page.entries) as Uint32Array, ids, firsts);
    return { ids, firsts: Uint32Array.from(firsts) };
  }
}

function bytesOf(entries: Entries): number {
  return 'offsets' in entries ? entries.offsets.byteLength + entries.bytes.byteLength : entries.byteLength;
}

function hasValue({ length, entries, picks }: TypedPage): boolean {
  for (let row = 0; row < length; row++) {
    const at = picks ? picks[row] : row;
    if ('offsets' in entries ? entries.offsets[at] < entries.offsets[at + 1] : !Number.isNaN(entries[at])) return true;
  }
  return false;
}

function pickNumbers(entries: Float64Array, picks: Uint16Array | Uint32Array, into: Float64Array): void {
  for (let row = 0; row < into.length; row++) into[row] = entries[picks[row]];
}

interface TextPage extends Pick<TypedPage, 'picks'> {
  readonly first: number;
  readonly end: number;
  readonly entries: PackedTexts;
}

/** Sets where the page's rows end, and returns the last of those. */
function measure({ first, end, entries, picks }: TextPage, offsets: Uint32Array, start: number): number {
  const own = entries.offsets;
  let total = start;
  for (let row = first; row < end; row++) {
    const at = picks ? picks[row - first] : row - first;
    total += own[at + 1] - own[at];
    offsets[row + 1] = total;
  }
  return total;
}

function copyTexts({ first, end, entries, picks }: TextPage, offsets: Uint32Array, into: Uint8Array): void {
  const { offsets: own, bytes } = entries;
  if (!picks) copyBytes(bytes, 0, own[end - first], into, offsets[first]);
  for (let row = first; picks && row < end; row++) {
    const at = picks[row - first];
    copyBytes(bytes, own[at], own[at + 1], into, offsets[row]);
  }
}

/** `known` has the id of each entry that a row has picked. */
function identify(
  { first, end, entries, picks }: TextPage,
  known: Uint32Array,
  ids: Uint32Array,
  firsts: number[],
): void {
  const own = entries.offsets;
  for (let row = first; row < end; row++) {
    const at = picks ? picks[row - first] : row - first;
    if (known[at] === 0 && own[at] < own[at + 1]) known[at] = firsts.push(row);
    ids[row] = known[at];
  }
}
