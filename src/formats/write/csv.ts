/** CSV out: a header, commas, LF line ends, and no text that a spreadsheet would run. */
import { writeDate } from './dates.js';
import { NUMBER_BYTES, writeAscii, writeNumber } from './numbers.js';
import type { Output, TextFormat } from './output.js';
import { type Member, memberOf } from './points.js';

const QUOTE = 0x22;
const APOSTROPHE = 0x27;
const COMMA = 0x2c;
const SPACE = 0x20;
const LINE_FEED = 0x0a;

function byteSet(characters: string): Uint8Array {
  return Uint8Array.from({ length: 256 }, (_, byte) => +characters.includes(String.fromCharCode(byte)));
}

/** Every usual delimiter is quoted, since a reader may guess at another than the comma. */
const NEEDS_QUOTES = byteSet('",;|\t\r\n');
const STARTS_FORMULA = byteSet('=+-@\t\r\n');
/** Full-width = + - and @ are EF BC and one of these. East Asian spreadsheets run them too. */
const ENDS_WIDE_SIGN = byteSet('\x9d\x8b\x8d\xa0');

export const csv: TextFormat = {
  head(table, output) {
    table.columns.forEach(({ name }, position) => {
      const bytes = Buffer.from(name);
      if (position > 0) output.byte(COMMA);
      writeText(output, bytes, 0, bytes.length, true);
    });
    if (table.columns.length > 0) output.byte(LINE_FEED);
  },
  rows(table, output) {
    const members = table.columns.map((column) => memberOf(column));
    return (row) => {
      const start = output.length;
      for (let i = 0; i < members.length; i++) {
        if (i > 0) output.byte(COMMA);
        writeCell(output, members[i], row);
      }
      // Readers skip an empty line, which would lose the point.
      if (output.length === start) output.text('""');
      output.byte(LINE_FEED);
    };
  },
  tail: '',
};

function writeCell(output: Output, { type, values, offsets, bytes }: Member, row: number): void {
  if (type === 'string' || type === 'json') {
    writeText(output, bytes, offsets[row], offsets[row + 1], type === 'string');
    return;
  }
  if (type === null || Number.isNaN(values[row])) return;
  output.reserve(NUMBER_BYTES);
  const { view, length } = output;
  if (type === 'number') output.length = writeNumber(view, length, values, row);
  else if (type === 'date') output.length = writeDate(view, length, values[row]);
  else output.length = writeAscii(view, length, values[row] ? 'true' : 'false');
}

/** JSON text needs no guard: of the signs, it can begin only with the minus of a number. */
function writeText(output: Output, source: Uint8Array, start: number, end: number, guard: boolean): void {
  if (start === end) return;
  output.reserve(2 * (end - start) + 3);
  const { bytes } = output;
  const quoted = needsQuotes(source, start, end);
  let at = output.length;
  if (quoted) bytes[at++] = QUOTE;
  if (guard && isFormula(source, start, end)) bytes[at++] = APOSTROPHE;
  for (let i = start; i < end; i++) {
    if (source[i] === QUOTE) bytes[at++] = QUOTE;
    bytes[at++] = source[i];
  }
  if (quoted) bytes[at++] = QUOTE;
  output.length = at;
}

function needsQuotes(source: Uint8Array, start: number, end: number): boolean {
  for (let i = start; i < end; i++) if (NEEDS_QUOTES[source[i]] === 1) return true;
  return source[start] === SPACE || source[end - 1] === SPACE;
}

/** Looks past leading spaces, which an import may trim. */
function isFormula(source: Uint8Array, start: number, end: number): boolean {
  let at = start;
  while (at < end - 1 && source[at] === SPACE) at++;
  if (STARTS_FORMULA[source[at]] === 1) return true;
  return source[at] === 0xef && source[at + 1] === 0xbc && ENDS_WIDE_SIGN[source[at + 2]] === 1;
}
