/** Finds the header among a table's first rows, past any title or export details, and the units row below it. */

import { findName, listNames, usualDimensions } from '../../dataset/names.js';
import { Problem, quote } from '../../problem.js';
import { geometryOfText } from '../coordinates/cell-geometry.js';
import { suggestsCoordinates } from '../coordinates/find.js';
import type { UploadTarget } from '../types.js';
import type { UploadContext } from '../upload-context.js';
import { missingMark } from './draft.js';
import { typeOfText } from './infer.js';

/** How many rows with something in them `findLayout` should be shown. */
export const SAMPLE_ROWS = 200;
/** Rows of units or types, and rules, that may stand between the header and the points. */
const MAX_SUBHEADERS = 3;
const POINT_CLOUD_WIDTHS = [3, 4, 6, 7, 9, 10];

export interface SampleRow {
  /** Trimmed; at least one is not empty. */
  readonly cells: readonly string[];
  /** Its line or row in the file, from 1. */
  readonly number: number;
}

export interface TableLayout {
  /** Empty for a column without one. */
  readonly names: readonly string[];
  /** Absent if the table has none. */
  readonly header?: SampleRow;
  /** The position in the sample of the first point. */
  readonly firstPoint: number;
}

const UNIT = new RegExp(
  `^[[(].*[\\])]$|^[^\\d]*[°%‰/$€£µ²³^].{0,8}$|^(?:${[
    '[kcmnd]?(?:m|g|s|l|w|wh|v|a|j|hz|pa|b|t)[23]?|[mg](?:w|wh|b|hz|pa)|hpa|m?bar|psi|ppm|ppb|db|[cfkhd]|ft|in|mi|lbs?|oz|ha',
    'mph|kph|kn|deg\\w*(?: \\w+)?|rad|utc|usd|eur|gbp|chf|jpy|y{2,4}\\W.*|dd\\W.*|mm\\W.*|hh:.*|sec|min|hrs?|yrs?|pcs',
    '(?:second|minute|hour|day|week|month|year|meter|metre|mile|knot|dollar|euro|unit|count|percent)s?',
    'volts?|amps?|watts?|ts|rn|smp|avg|tot|max|std|\\d+[sdn]',
    'celsius|kelvin|feet|number|integer|int|float|double|string|text|date|datetime|boolean',
  ].join('|')})$`,
  'i',
);

/** A house number or the like, which may stand in a column of numbers: 12B, B12, 12-14. */
const CODE = /^#?\d|^\p{L}{1,2}-?\d+\p{L}?$/u;

export function findLayout(rows: readonly SampleRow[], context: UploadContext, unit: 'Line' | 'Row'): TableLayout {
  const { header: hasHeader, skipRows } = context.options.overrides;
  const named = hasHeader === false ? -1 : findNamingRow(skipRows === undefined ? rows : rows.slice(0, 1), context);
  const top = skipRows !== undefined || hasHeader === false ? 0 : named >= 0 ? named : findTop(rows);
  if (top > 0) {
    const which =
      top === 1 ? `${unit} ${rows[0].number} was` : `${unit}s ${rows[0].number} to ${rows[top - 1].number} were`;
    context.warn(
      `${which} skipped as a title above the table: ${showRow(rows[0].cells)}. Use skipRows= to say otherwise.`,
    );
  }
  const body = rows.slice(top + 1);
  const width = Math.max(...rows.slice(top).map(extent));
  if (!(hasHeader ?? (named >= 0 || isHeader(rows[top], body)))) {
    return { names: nameColumns(rows.slice(top), width, context, unit), firstPoint: top };
  }
  if (hasHeader === undefined && named < 0 && rows[top].cells.some((cell) => /\d[.,]\d/.test(cell) && isValue(cell))) {
    const fact = `${unit} ${rows[top].number} (${showRow(rows[top].cells)}) has numbers, but is taken for the header.`;
    context.warn(`${fact} If it is a point, use header=false.`);
  }

  const names = headerNames(rows[top], context).slice(0, width);
  let firstPoint = top + 1;
  for (const row of body.slice(0, Math.min(MAX_SUBHEADERS, body.length - 1))) {
    const isRule = row.cells.every((cell) => /^[-=:+]*$/.test(cell));
    if (!isRule && !isUnitsRow(row, rows.slice(firstPoint + 1))) break;
    context.warn(
      `${unit} ${row.number} was skipped as ${isRule ? 'a rule' : 'a row of units'}: ${showRow(row.cells)}.`,
    );
    firstPoint++;
  }
  return { names, header: rows[top], firstPoint };
}

export function showRow(cells: readonly string[]): string {
  return quote(cells.filter((cell) => cell !== '').join(', '));
}

/** Some programs write the header as a comment, and an export guards names that look like formulas. */
function headerNames({ cells }: SampleRow, context: UploadContext): string[] {
  const names = cells.map((cell, i) => (i === 0 ? cell.replace(/^# (?!of )/, '') : cell).replace(/^'(?=[=+\-@])/, ''));
  const mark = /^(?:#|\/\/ ?)/.exec(names[0] ?? '')?.[0];
  if (!mark || (mark === '#' && hasDimensions(names, context, usualDimensions))) return names;
  if (context.options.target.dimensions.includes(names[0])) return names;
  const bare = names.with(0, names[0].slice(mark.length));
  return hasDimensions(bare, context) ? bare : names;
}

function filled({ cells }: SampleRow): number {
  return cells.filter((cell) => cell !== '').length;
}

function distinct({ cells }: SampleRow): number {
  return new Set(cells.filter((cell) => cell !== '')).size;
}

function extent({ cells }: SampleRow): number {
  return cells.findLastIndex((cell) => cell !== '') + 1;
}

function isValue(cell: string): boolean {
  return typeOfText(cell) !== undefined || (/\d/.test(cell) && geometryOfText(cell, false) !== undefined);
}

function isWord(cell: string | undefined): boolean {
  return cell !== undefined && !missingMark(cell) && !isValue(cell);
}

/** How many cells the table's rows usually fill; the later half of the sample is clear of titles. */
function usualFill(rows: readonly SampleRow[]): number {
  const counts = rows.slice(rows.length >> 1).map(filled);
  return counts.sort((a, b) => a - b)[counts.length >> 1];
}

/** Whether some names give a dataset its dimensions, if it has none yet. */
type NameTest = (names: readonly string[]) => unknown;

export function namesDimensions(row: SampleRow, context: UploadContext, test?: NameTest): boolean {
  return hasDimensions(headerNames(row, context), context, test);
}

function hasDimensions(
  names: readonly string[],
  context: UploadContext,
  test: NameTest = suggestsCoordinates,
): boolean {
  const { dimensions } = context.options.target;
  if (dimensions.length === 0) return Boolean(test(names));
  return dimensions.every((name) => findName(names, name) >= 0);
}

/**
 * The row that names every dimension, or -1. Of several, export details such as "Date, 1 May" are narrower or hold
 * values; and of a header in two languages, the English row counts.
 */
function findNamingRow(rows: readonly SampleRow[], context: UploadContext): number {
  const usual = usualFill(rows);
  const isOpen = context.options.target.dimensions.length === 0;
  for (const test of isOpen ? [usualDimensions, suggestsCoordinates] : [undefined]) {
    const namesThem = (row: SampleRow, at: number): boolean =>
      namesDimensions(row, context, test) && !(isOpen && isAmongPoints(rows, at, usual, context));
    const first = rows.findIndex(namesThem);
    if (first < 0) continue;
    const wide = rows.findIndex((row, at) => filled(row) >= usual && namesThem(row, at) && !row.cells.some(isValue));
    return wide < 0 ? first : wide;
  }
  return -1;
}

/** A point may have the cells X and Y. Unlike a header, it has a full row above it, and no numbers below those cells. */
function isAmongPoints(rows: readonly SampleRow[], at: number, usual: number, context: UploadContext): boolean {
  const row = rows[at];
  const isAlone = at === 0 || !rows.slice(0, at).some((above) => filled(above) >= usual - 1 && !isComment(above));
  if (isAlone && !row.cells.some(isValue)) return false;
  const below = rows.slice(at + 1);
  const cells = headerNames(row, context).map((name, column) => {
    const values = below.map((other) => other.cells[column] ?? '').filter((cell) => !missingMark(cell));
    const isEmpty = values.length === 0 && (isAlone || !row.cells.some(isValue));
    return (isEmpty && (below.length > 0 || at < 2)) ||
      values.filter((cell) => /\d/.test(cell)).length * 2 > values.length
      ? name
      : '';
  });
  return !suggestsCoordinates(cells);
}

/** The table's first row: the header, or else its first point. */
function findTop(rows: readonly SampleRow[]): number {
  const usual = usualFill(rows);
  let widest = 0;
  for (let i = 0; i + 1 < rows.length; i++) {
    const count = distinct(rows[i]);
    const standsOut = count > widest || (count === widest && rows[i].number > rows[i - 1].number + 1);
    if (standsOut && filled(rows[i]) >= usual - 1 && namesColumnsBelow(rows, i)) return i;
    if (!isComment(rows[i])) widest = Math.max(widest, rows[i].cells.some(isValue) ? filled(rows[i]) : count);
  }
  const isTitle = (row: SampleRow): boolean =>
    isComment(row) || (filled(row) * 2 <= usual && isWord(row.cells[0]) && filled(row) <= 2);
  return Math.max(
    0,
    rows.slice(0, -1).findIndex((row) => !isTitle(row)),
  );
}

function isComment({ cells }: SampleRow): boolean {
  return /^(?:# |#$|\/\/|```)/.test(cells[0]) && cells[0] !== '#';
}

/** True for a row of words that reaches across the rows below, unless a fuller one follows (these are group names). */
function namesColumnsBelow(rows: readonly SampleRow[], at: number): boolean {
  const [row, next] = [rows[at], rows[at + 1]];
  const allWords = ({ cells }: SampleRow): boolean => cells.every((cell) => cell === '' || isWord(cell));
  if (!allWords(row) || extent(row) < extent(next)) return false;
  if (isComment(row) && (isComment(next) || allWords(next))) return false;
  const nextNames = allWords(next) && distinct(next) > distinct(row);
  return !(nextNames && at + 2 < rows.length && !allWords(rows[at + 2]));
}

/** The columns in which most of the rows hold numbers or dates. */
function valueColumns(rows: readonly SampleRow[], width: number): number[] {
  const some = rows.slice(0, 20);
  return Array.from({ length: width }, (_, column) => column).filter((column) => {
    const cells = some.map((row) => row.cells[column] ?? '');
    return cells.filter(isValue).length > cells.filter(isWord).length;
  });
}

/** A row is a point if it has values where the rows below have them; but years that count up are names. */
function isHeader(row: SampleRow, body: readonly SampleRow[]): boolean {
  const values = row.cells.filter(isValue);
  if (values.length === 0) return true;
  const above = valueColumns(body, row.cells.length).map((column) => row.cells[column]);
  const words = above.filter(isWord);
  if (words.length > above.filter(isValue).length || !words.every((word) => CODE.test(word))) return true;
  const isYear = (cell: string, i: number): boolean =>
    /^(?:1[89]|20)\d\d$/.test(cell) && (i === 0 || +cell > +values[i - 1]);
  return values.length > 1 && values.length < filled(row) && values.every(isYear);
}

function isUnitsRow(row: SampleRow, body: readonly SampleRow[]): boolean {
  if (row.cells.some((cell) => isValue(cell) && cell !== '1')) return false;
  if (!row.cells.some((cell) => UNIT.test(cell))) return false;
  const columns = valueColumns(body, row.cells.length);
  const words = columns.map((column) => row.cells[column]).filter(isWord);
  if (words.length === 0 || words.length < row.cells.filter(isValue).length * 2) return false;
  const others = row.cells.filter((cell, column) => !columns.includes(column) && !missingMark(cell));
  const units = [...words, ...others].filter((cell) => UNIT.test(cell));
  return units.length * 2 > words.length + others.length;
}

/** An .xyz file: nothing but numbers, x, y and z, and perhaps an intensity, a colour or a normal after them. */
function isPointCloud(rows: readonly SampleRow[], width: number, { dimensions, fields }: UploadTarget): boolean {
  if (dimensions.length > 0 && !/^x,y(?:,z)?$/i.test(dimensions.join())) return false;
  // To a dataset that has points but no z, a third column is as likely an id in front.
  const typed = fields.flatMap(({ name, type }) => (type ? name : []));
  if (findName(typed, 'x') >= 0 && findName(typed, 'z') < 0) return false;
  const isNumber = (cell: string): boolean => Boolean(missingMark(cell)) || typeOfText(cell) === 'number';
  return POINT_CLOUD_WIDTHS.includes(width) && rows.every((row) => isComment(row) || row.cells.every(isNumber));
}

/** Without a header, columns are the dimensions if there are as many of them, and are numbered otherwise. */
function nameColumns(
  rows: readonly SampleRow[],
  width: number,
  context: UploadContext,
  unit: string,
): readonly string[] {
  const { target, overrides } = context.options;
  const [first] = rows;
  const axes = isPointCloud(rows, width, target) ? ['x', 'y', 'z'] : [];
  const numbered = Array.from({ length: width }, (_, i) => axes[i] ?? `column${i + 1}`);
  const usesNumbers = target.dimensions.every((name) => findName(numbered, name) >= 0);
  const seems = `${unit} ${first.number} (${showRow(first.cells)}) is taken for a point, so the file has no header`;
  if (!usesNumbers && target.dimensions.length !== width) {
    throw new Problem(
      'ambiguous-upload',
      `${seems}, and nothing says which of its ${width} columns are ${listNames(target.dimensions)}. ` +
        'Add a header, or call the columns by position, as in dimensions=column1,column2. If that is the header, use header=true.',
    );
  }
  const names = usesNumbers ? numbered : target.dimensions;
  if (overrides.header === undefined) {
    context.warn(`${seems}; its columns are called ${listNames(names)}. If that is the header, use header=true.`);
  }
  return names;
}
