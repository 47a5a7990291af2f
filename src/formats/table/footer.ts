/** Finds what stands below a table without being a point: totals, sources and footnotes. */
import { coordinatePairs } from '../../dataset/coordinate-names.js';
import { findName } from '../../dataset/names.js';
import { geometryAt } from '../coordinates/cell-geometry.js';
import type { UploadContext } from '../upload-context.js';
import type { TableBuilder } from './builder.js';
import { type CellBuffer, MISSING, NUMBER, NUMERAL, TEXT } from './cells.js';
import { typeOfText } from './infer.js';
import { showRow } from './layout.js';

const MAX_FOOTER_ROWS = 30;
/** A mean may be followed by a deviation, a median and the like. */
const SUMMARY_ROWS = 5;
const TOTAL_WORDS =
  '(?:grand |sub-? ?)?tota(?:ls?|le|al|lt|ux)|sum|summe|gesamt(?:summe|ergebnis)?|insgesamt|zwischensumme|somme|suma|soma|summa|razem|итого|всего|合计|总计|合計|합계';
const TOTAL = new RegExp(`^(?:${TOTAL_WORDS}|average|mean|overall|all)(?![\\p{L}\\d])|\\btotals?:?$`, 'iu');
const BARE_TOTAL = new RegExp(`^(?:${TOTAL_WORDS}):?$`, 'iu');
const AVERAGE = /^(?:average|avg|mean|overall):?$/i;
const NOTE =
  /^(?:[#*©†]|```|~~~|\+?--|\(?\d+ (?:rows?|records?)|(?:sources?|notes?|quelle|generated|exported|copyright|end of)\b)/i;
const NOTE_FORMS = [NOTE, /^(?:[^ ]* ){4}/];

/** The number of rows that are points. Warns of each row that is left out, and of a likely total that stays. */
export function trimFooter(table: TableBuilder, rows: number, context: UploadContext): number {
  const drop = (row: number, what: string): void =>
    context.warn(`${table.place(row)} was skipped as ${what}: ${showRow(rowText(table, row))}.`);
  let length = rows;
  for (let tries = 0; length > 1 && tries < MAX_FOOTER_ROWS; tries++) {
    const notes = findNotes(table, length);
    for (let row = notes; row < length; row++) drop(row, 'a note below the table');
    length = notes;
    if (length < 2 || !isTotalsRow(table, length - 1, context.options.target.dimensions)) break;
    drop(--length, 'a totals row');
  }
  const kept = findKeptTotal(table, length);
  if (kept >= 0) {
    const advice = 'Remove it, and any like it, if it is none.';
    context.warn(
      `${table.place(kept)} may be a totals row, but was kept as a point: ${showRow(rowText(table, kept))}. ${advice}`,
    );
  }
  return length;
}

function rowText(table: TableBuilder, row: number): string[] {
  return table.fields.map((cells) => cells.text(row));
}

/** Where the notes at the end begin: rows of one cell, the first of them set apart or worded like a note. */
function findNotes(table: TableBuilder, length: number): number {
  let start = length;
  for (let row = length - 1; row > 0 && row >= length - MAX_FOOTER_ROWS; row--) {
    const [first, ...rest] = rowText(table, row);
    if (rest.some((cell) => cell !== '') || typeOfText(first)) break;
    const setApart = table.numberOf(row) > table.numberOf(row - 1) + 1;
    // Order numbers such as #1002 and long names are worded like notes too, but then so are the first rows.
    const isWorded = NOTE_FORMS.some((form) => form.test(first) && !form.test(table.fields[0].text(0)));
    if (rest.length === 0 ? first === '```' : setApart || isWorded) start = row;
  }
  return start;
}

/** A cell's number, roughly: a sum is only checked, so either decimal mark will do. NaN if it has none. */
function amount(cells: CellBuffer, row: number): number {
  const kind = cells.kind(row);
  if (kind === NUMERAL || kind === NUMBER) return cells.value(row);
  if (kind !== TEXT || typeOfText(cells.text(row)) !== 'number') return Number.NaN;
  const digits = cells.text(row).replace(/[^\d.,-]/g, '');
  return Number(
    /,(?:\d\d?|\d{4,})$/.test(digits) ? digits.replaceAll('.', '').replace(',', '.') : digits.replaceAll(',', ''),
  );
}

function sumAbove(cells: CellBuffer, last: number): { sum: number; terms: number } {
  let sum = 0;
  let terms = 0;
  for (let row = 0; row < last; row++) {
    const value = amount(cells, row);
    if (!value) continue;
    sum += value;
    terms++;
  }
  return { sum, terms };
}

/** True if the cell is the sum of at least two above it, give or take rounding. */
function isSum(cells: CellBuffer, last: number): boolean {
  const total = amount(cells, last);
  const { sum, terms } = sumAbove(cells, last);
  return terms >= 2 && total !== 0 && Math.abs(sum - total) <= Math.abs(total) * (Number.isInteger(sum) ? 1e-12 : 1e-4);
}

/** The cells of a row that are empty or words, though the rows just above have something else there. */
function countBreaks(table: TableBuilder, row: number): number {
  const above = Array.from({ length: Math.min(row, 10) }, (_, i) => row - 1 - i).filter(
    (other) => !rowText(table, other).some((cell) => BARE_TOTAL.test(cell)),
  );
  return table.fields.filter((cells) => {
    if (above.length === 0) return false;
    if (cells.kind(row) === MISSING) return above.every((other) => cells.kind(other) !== MISSING);
    return TOTAL.test(cells.text(row)) && above.every((other) => typeOfText(cells.text(other)));
  }).length;
}

/** True if the row has coordinates that are no sums. Beside another column's sum, their means do not count either. */
function hasOwnCoordinates(table: TableBuilder, row: number, hasSum: boolean, dimensions: readonly string[]): boolean {
  if (table.fields.some((cells) => geometryAt(cells, row, false))) return true;
  const names = table.fields.map(({ name }) => name);
  // Other dimensions are often amounts, which a totals row may give as rates or medians beside its sums.
  const named = hasSum || dimensions.length < 2 ? undefined : dimensions;
  const pair = (coordinatePairs(names)[0]?.names.slice(0, 2) ?? named)?.map(
    (name) => table.fields[findName(names, name)],
  );
  if (!pair?.every((cells) => cells && /\d/.test(cells.text(row)) && !isSum(cells, row))) return false;
  return !(hasSum && pair.every((cells) => amount(cells, row) === 0 || isMean(cells, row)));
}

function isMean(cells: CellBuffer, last: number): boolean {
  const { sum, terms } = sumAbove(cells, last);
  return Math.abs(sum / terms - amount(cells, last)) <= 0.005;
}

/** A label alone is not enough, since a company may be called Total; nor is a sum alone, since 1 + 2 is 3. */
function isTotalsRow(table: TableBuilder, row: number, dimensions: readonly string[]): boolean {
  const texts = rowText(table, row);
  const words = texts.filter((text) => text !== '' && !typeOfText(text));
  const numbers = table.fields.filter((cells) => !Number.isNaN(amount(cells, row)));
  if (numbers.length === 0) return false;
  if (words.some((word) => TOTAL.test(word))) {
    const sums = numbers.filter((cells) => isSum(cells, row)).length;
    if (!words.some((word) => AVERAGE.test(word)) && hasOwnCoordinates(table, row, sums > 0, dimensions)) return false;
    if (words.some((word) => BARE_TOTAL.test(word))) return sums > 0 || countBreaks(table, row) > 0;
    return (row > 2 && sums > 0) || (words.length === 1 && AVERAGE.test(words[0]) && countBreaks(table, row) > 0);
  }
  const lostLabel = table.fields.some((cells) => cells.kind(row) === MISSING && cells.kind(0) === TEXT);
  return (
    words.length === 0 &&
    row > 2 &&
    lostLabel &&
    countBreaks(table, row) > 0 &&
    numbers.every((cells) => isSum(cells, row))
  );
}

/** The first row labelled as a total, or the last if it sums every column; else -1. */
function findKeptTotal(table: TableBuilder, length: number): number {
  for (const cells of table.fields.slice(0, 2)) {
    if ((cells.kinds(length) & (1 << TEXT)) === 0) continue;
    for (let row = 0; row < length; row++) if (isLabelledTotal(cells, row)) return row;
  }
  const last = length - 1;
  if (last > 0 && rowText(table, last).some((text) => BARE_TOTAL.test(text))) return last;
  for (let row = Math.max(1, length - SUMMARY_ROWS); row < length; row++) {
    const isLabel = (cells: CellBuffer): boolean => AVERAGE.test(cells.text(row)) && !AVERAGE.test(cells.text(0));
    if (table.fields.slice(0, row === last ? undefined : 1).some(isLabel)) return row;
  }
  if (last < 2 || (last === 2 && table.fields[0].kind(last) !== MISSING)) return -1;
  const numbers = table.fields.filter((cells) => !Number.isNaN(amount(cells, last)));
  return numbers.length > 1 && numbers.every((cells) => isSum(cells, last)) ? last : -1;
}

/** Looks at two letters first, so that a long column makes few strings. */
function isLabelledTotal(cells: CellBuffer, row: number): boolean {
  if (cells.kind(row) !== TEXT || cells.detail(row) > 16) return false;
  const { text } = cells.block(row);
  const start = cells.value(row);
  const letters = String.fromCharCode(text[start] | 32, text[start + 1] | 32);
  return (
    (letters === 'to' || letters === 'su' || letters === 'gr' || letters === 'ge') && BARE_TOTAL.test(cells.text(row))
  );
}
