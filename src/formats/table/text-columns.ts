/** Cells become a string or json column, each with the text that the file gave it. */
import { isAscii, isUtf8 } from 'node:buffer';
import { copyBytes } from '../../dataset/columns/texts.js';
import type { TextCodes, TextColumn } from '../../dataset/table.js';
import { Problem, quote } from '../../problem.js';
import {
  BLOCK_ROWS,
  BOOLEAN,
  type CellBlock,
  DECIMAL,
  MISSING,
  NESTED,
  NUMBER,
  NUMERAL,
  STRING,
  TEXT,
} from './cells.js';
import { type ColumnDraft, refuseCell } from './draft.js';

export function stringColumn(draft: ColumnDraft): TextColumn {
  const { cells, length } = draft;
  const hasValues = (draft.kinds & ((1 << TEXT) - 1)) !== 0;
  if (cells.pages?.length === length && !hasValues) return cells.pages.texts(cells.name);
  for (let row = 0; hasValues && row < length; row++) {
    const kind = cells.kind(row);
    if (kind !== MISSING && kind < TEXT) cells.setString(row, cells.text(row));
  }
  forEachNonAscii(draft, (row, text) => {
    const composed = text.normalize('NFC');
    if (composed !== text) cells.setString(row, composed);
  });
  const column = pack(draft, 'string');
  const codes = codesOf(draft, column.bytes.length);
  return codes ? { ...column, codes } : column;
}

export function jsonColumn(draft: ColumnDraft): TextColumn {
  const { cells, length } = draft;
  forEachNonAscii(draft, () => {});
  for (let row = 0; row < length; row++) {
    const kind = cells.kind(row);
    if (kind !== MISSING && kind !== NESTED) cells.setJson(row, jsonOf(draft, row, kind));
  }
  return pack(draft, 'json');
}

/** A table's cell that holds JSON is taken as such; any other text becomes a JSON string. */
function jsonOf(draft: ColumnDraft, row: number, kind: number): string {
  const text = draft.cells.text(row);
  if (kind === DECIMAL && /^-?Inf/.test(text)) throw refuseCell(draft, row, 'is infinite, and numbers must be finite.');
  if (kind === NUMERAL || kind === NUMBER || kind === DECIMAL || kind === BOOLEAN) return text;
  if (kind === STRING || !isJson(text)) return JSON.stringify(text);
  let depth = 0;
  const compact = text.replace(/"(?:[^"\\]|\\.)*"|\s+|[[\]{}]/g, (token) => {
    if (token === '[' || token === '{') depth++;
    else if (token === ']' || token === '}') depth--;
    if (depth > draft.context.options.limits.nesting) throw draft.context.nestedTooDeep(draft.cells.place(row));
    return token.trim();
  });
  return compact === 'null' ? '' : compact;
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** Visits the cells with characters beyond ASCII, and refuses one that is not UTF-8. */
function forEachNonAscii(draft: ColumnDraft, visit: (row: number, text: string) => void): void {
  const { cells, length } = draft;
  for (let first = 0; first < length; first += BLOCK_ROWS) {
    const block = cells.block(first);
    if (isAscii(block.text.subarray(0, block.used))) continue;
    for (let row = first; row < Math.min(length, first + BLOCK_ROWS); row++) {
      if (cells.kind(row) < TEXT || !hasHighByte(block.text, cells.value(row), cells.detail(row))) continue;
      const text = cells.text(row);
      if (text.includes('\ufffd') && !isUtf8(cells.bytes(row))) throw notUtf8(cells.place(row), text);
      visit(row, text);
    }
  }
}

function hasHighByte(bytes: Uint8Array, start: number, length: number): boolean {
  for (let at = start; at < start + length; at++) if (bytes[at] > 127) return true;
  return false;
}

export function notUtf8(place: string, text: string): Problem {
  const advice = 'Save the whole file as UTF-8, or name its encoding, as in encoding=windows-1252.';
  return new Problem('malformed-upload', `${place}: ${quote(text)} is not valid UTF-8. ${advice}`);
}

/** The cells that repeat an entry of a dictionary share its bytes. Undefined unless most of a long column's do. */
function codesOf({ cells, length, context }: ColumnDraft, total: number): TextCodes | undefined {
  if (length <= BLOCK_ROWS || 8 * cells.contents.blocks.reduce((bytes, { used }) => bytes + used, 0) > total)
    return undefined;
  context.hold(4 * length);
  const ids = new Uint32Array(length);
  const firsts: number[] = [];
  for (let first = 0; first < length; first += BLOCK_ROWS) {
    const { tags, values, used } = cells.block(first);
    const idAt = new Uint32Array(used);
    for (let i = 0; i < Math.min(tags.length, length - first); i++) {
      if ((tags[i] & 15) === MISSING) continue;
      idAt[values[i] | 0] ||= firsts.push(first + i);
      ids[first + i] = idAt[values[i] | 0];
    }
  }
  return { ids, firsts: Uint32Array.from(firsts) };
}

/** Copies the cells' bytes end to end, a run of neighbours at a time. Every cell is missing or holds bytes. */
function pack({ cells, length, context }: ColumnDraft, type: TextColumn['type']): TextColumn {
  context.hold(4 * (length + 1));
  const offsets = new Uint32Array(length + 1);
  let total = 0;
  for (let first = 0; first < length; first += BLOCK_ROWS) {
    const { tags } = cells.block(first);
    for (let i = 0; i < Math.min(BLOCK_ROWS, length - first); i++) {
      if (i < tags.length && (tags[i] & 15) !== MISSING) total += tags[i] >> 4;
      offsets[first + i + 1] = total;
    }
  }
  const bytes = context.textBytes(cells.name, total);
  for (let first = 0; first < length; first += BLOCK_ROWS) {
    packBlock(cells.block(first), offsets.subarray(first, first + BLOCK_ROWS + 1), bytes);
  }
  return { name: cells.name, type, offsets, bytes };
}

function packBlock({ values, text }: Readonly<CellBlock>, offsets: Uint32Array, bytes: Uint8Array): void {
  const count = offsets.length - 1;
  for (let row = 0; row < count; ) {
    const first = row++;
    if (offsets[row] === offsets[first]) continue;
    const shift = values[first] - offsets[first];
    while (row < count && (offsets[row + 1] === offsets[row] || values[row] === offsets[row] + shift)) row++;
    copyBytes(text, offsets[first] + shift, offsets[row] + shift, bytes, offsets[first]);
  }
}
