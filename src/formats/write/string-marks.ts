/**
 * JSON has no types beyond its own, so an upload takes "2024-01-31" for a date, and "12" in a dimension for a number.
 * An export therefore writes one digit or letter of such a string field as an escape: "\u0031" is "1" to every
 * reader, and since no ordinary writer spells it so, it tells ours that the field holds strings.
 */
import { parseIsoDate } from '../../dataset/scalars.js';
import type { Schema } from '../../dataset/schema.js';
import type { Table, TextColumn } from '../../dataset/table.js';
import { looksLikeDate } from '../table/dates.js';
import { missingMark } from '../table/draft.js';
import { typeOfText } from '../table/infer.js';
import { isInfinite } from '../table/numbers.js';
import { type Member, memberOf } from './points.js';

/** So many values of a dimension are examined whatever they begin with; after them, those that begin with a digit. */
const EXAMINED_ROWS = 100;
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** For each of an export's tables in turn, gives the members with which to write a row. */
export function markedMembers(schema: Schema): (table: Table) => (row: number) => readonly Member[] {
  const settled = new Set<string>();
  return (table) => {
    const members = table.columns.map((column) => memberOf(column));
    const marked = new Map<number, Member[]>();
    table.columns.forEach((column, i) => {
      if (column.type !== 'string' || settled.has(column.name)) return;
      const isDimension = schema.dimensions.includes(column.name);
      const row = isDimension ? findRetyped(column, table.length) : findFirstValue(column, table.length);
      if (row < 0) return;
      settled.add(column.name);
      if (!isDimension && !isDate(textAt(column, row))) return;
      marked.set(row, (marked.get(row) ?? members).with(i, withEscape(column, row)));
    });
    return marked.size === 0 ? () => members : (row) => marked.get(row) ?? members;
  };
}

function isDate(text: string): boolean {
  return parseIsoDate(text) !== undefined || looksLikeDate(text);
}

function textAt({ bytes, offsets }: TextColumn, row: number): string {
  return decoder.decode(bytes.subarray(offsets[row], offsets[row + 1]));
}

/** One value that is no date keeps an ordinary field a string, so the first one tells. */
function findFirstValue(column: TextColumn, length: number): number {
  for (let row = 0; row < length; row++) {
    if (column.offsets[row] < column.offsets[row + 1] && !missingMark(textAt(column, row))) return row;
  }
  return -1;
}

/** The first value that a new dimension would not take as a string, or that might be such a one. */
function findRetyped(column: TextColumn, length: number): number {
  const { bytes, offsets } = column;
  for (let row = 0; row < length; row++) {
    if (offsets[row] === offsets[row + 1]) continue;
    if (bytes[offsets[row]] >= 48 && bytes[offsets[row]] <= 57) return row;
    if (row >= EXAMINED_ROWS) continue;
    const text = textAt(column, row);
    if (/[\da-z]/i.test(text) && (missingMark(text) || typeOfText(text, true) || isInfinite(text))) return row;
  }
  return -1;
}

function withEscape(column: TextColumn, row: number): Member {
  const text = textAt(column, row);
  const at = text.search(/[\da-z]/i);
  const [before, after] = [text.slice(0, at), text.slice(at + 1)].map((part) => JSON.stringify(part));
  const bytes = Buffer.from(`${before.slice(0, -1)}\\u00${text.charCodeAt(at).toString(16)}${after.slice(1)}`);
  const offsets = new Uint32Array(row + 2).fill(bytes.length, row + 1);
  return memberOf({ name: column.name, type: 'json', offsets, bytes });
}
