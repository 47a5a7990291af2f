/** Which type a field without one should have, and what becomes of it when a cell does not fit. */
import { type NumericType, parseIsoDate } from '../../dataset/scalars.js';
import { type Problem, quote } from '../../problem.js';
import { BOOLEAN, DATE, DECIMAL, MISSING, NESTED, NUMBER, NUMERAL, STRING, TEXT, TIMESTAMP } from './cells.js';
import { DATE_NAME, looksLikeDate, wantsDates } from './dates.js';
import { asString, type ColumnDraft, describeCell, missingMark, refuseCell } from './draft.js';
import { isCode, isInfinite, looksLikeNumber, losesDigits } from './numbers.js';

/** After so many cells of plain text, a field is a string whatever follows. A dimension is searched to its end. */
const WORDS_ENOUGH = 100;

/** A type to try, and the first row that suggests it. */
export interface TypeCandidate {
  readonly type: NumericType;
  readonly row: number;
}

/** What a table's cell looks like by itself, if not like a word. */
export function typeOfText(text: string, datesWanted = false): NumericType | undefined {
  if (!/\p{Nd}/u.test(text)) return /^\s*(?:true|false)\s*$/i.test(text) ? 'boolean' : undefined;
  if (looksLikeNumber(text)) return 'number';
  return looksLikeDate(text, datesWanted) ? 'date' : undefined;
}

function typeOfKind(kind: number): NumericType | undefined {
  if (kind === NUMERAL || kind === NUMBER || kind === DECIMAL) return 'number';
  if (kind === TIMESTAMP || kind === DATE) return 'date';
  return kind === BOOLEAN ? 'boolean' : undefined;
}

/** What the file marks as a string stays one, but for ISO dates in JSON, and where a dimension is wanted. */
function typeOfCell(draft: ColumnDraft, row: number): NumericType | undefined {
  const text = draft.cells.text(row);
  const isText = draft.cells.kind(row) === TEXT;
  if (isText || draft.isDimension) {
    const type = isCode(text) ? undefined : typeOfText(text, wantsDates(draft));
    return type === 'boolean' && !isText ? undefined : type;
  }
  if (draft.source === 'json' && parseIsoDate(text)) return 'date';
  return wantsDates(draft) && looksLikeDate(text) ? 'date' : undefined;
}

export function findCandidate(draft: ColumnDraft): TypeCandidate | undefined {
  const { cells, length } = draft;
  const allText = (draft.kinds & ~((1 << TEXT) | (1 << STRING))) === 0;
  let words = 0;
  let infinity: TypeCandidate | undefined;
  for (let row = 0; row < length; row++) {
    const kind = cells.kind(row);
    if (kind === MISSING) continue;
    const looking = words < WORDS_ENOUGH || draft.isDimension;
    if (!looking && allText) break;
    const isWords = kind === TEXT || kind === STRING;
    const type = isWords && looking ? typeOfCell(draft, row) : typeOfKind(kind);
    if (type) return { type, row };
    if (!looking) continue;
    const text = cells.text(row);
    if ((kind === TEXT || draft.isDimension) && isInfinite(text)) infinity ??= { type: 'number', row };
    else if (!missingMark(text)) words++;
  }
  return words === 0 ? infinity : undefined;
}

/** The first row of a field that holds nothing but marks such as NA, and so has no type yet; else -1. */
export function findOnlyMarks(draft: ColumnDraft): number {
  const { cells, length } = draft;
  if (draft.isKey || (draft.kinds !== 1 << TEXT && !draft.isDimension)) return -1;
  let first = -1;
  for (let row = 0; row < length; row++) {
    if (cells.kind(row) === MISSING) continue;
    const mark = missingMark(cells.text(row));
    if (mark === undefined || mark === 'placeholder') return -1;
    if (first < 0) first = row;
  }
  return first;
}

/** The first of so many rows with a value whose text fails the test, or -1. */
function findOther({ cells, length }: ColumnDraft, test: (text: string) => boolean, rows = length): number {
  for (let row = 0; row < Math.min(rows, length); row++) {
    const text = cells.text(row);
    if (!test(text) && !missingMark(text)) return row;
  }
  return -1;
}

/** The refusal of a cell that is not of its field's type. */
export function typeMismatch(draft: ColumnDraft, type: NumericType, row: number): Problem {
  const text = draft.cells.text(row);
  const advice =
    draft.type === null ? `, or upload with ${asString(draft)}` : `, or make the field a string (${asString(draft)})`;
  if (type === 'number' && isInfinite(text)) {
    return refuseCell(draft, row, `is infinite, and numbers must be finite. Fix or empty the cell${advice}.`);
  }
  if (type === 'number' && losesDigits(text)) {
    return refuseCell(draft, row, `has more digits than a number keeps exactly. Round it${advice}.`);
  }
  if (type === 'date' && looksLikeNumber(text)) {
    const why =
      "is a number, not a date. If it is a spreadsheet's serial day, format the column as dates and save it again";
    return refuseCell(draft, row, `${why}${advice}.`);
  }
  if (type === 'date' && /^\d\d([-/.])\d\d\1\d\d\b/.test(text) && !draft.context.options.overrides.dateOrder) {
    return refuseCell(draft, row, `is not a date with its year last. If years come first, use dateOrder=ymd${advice}.`);
  }
  const form = typeOfText(text) === type ? ' in the form of the others' : '';
  return refuseCell(draft, row, `is not a ${type}${form}. Fix the cell${advice}.`);
}

/** Lets a field whose cell at `odd` is not of the candidate type become a string, with a warning; or refuses it. */
export function allowString(draft: ColumnDraft, candidate: TypeCandidate, odd: number): void {
  const { cells, context } = draft;
  const { type } = candidate;
  const text = cells.text(odd);
  if (type === 'number' && isInfinite(text) && findOther(draft, (t) => isInfinite(t) || looksLikeNumber(t)) < 0) {
    throw typeMismatch(draft, type, odd);
  }
  if (type === 'number' && isCode(text)) {
    if (!draft.isDimension) return;
    const other = findOther(draft, (digits) => /^\s*\+?\d+\s*$/.test(digits));
    if (other >= 0) throw typeMismatch(draft, type, looksLikeNumber(cells.text(other)) ? odd : other);
    warnOfTextOrder(draft, odd);
    return;
  }
  const tooLong = type === 'number' && losesDigits(text);
  if (draft.isDimension && !(tooLong && draft.isKey)) throw typeMismatch(draft, type, odd);
  const why = tooLong
    ? 'has more digits than a number keeps exactly'
    : `is not a ${type} like ${quote(cells.text(candidate.row))}`;
  context.warn(`${describeCell(draft, odd)} ${why}, so the field is a string.`);
}

function warnOfTextOrder(draft: ColumnDraft, row: number): void {
  const { cells, context } = draft;
  const advice = isCode(cells.text(row)) ? ` For numbers, use types=${cells.name}:number.` : '';
  context.warn(`${describeCell(draft, row)} is text, so this dimension is ordered as text.${advice}`);
}

/** A spreadsheet whose date column has lost its format saves the days since 1900. */
export function checkSerialDays(draft: ColumnDraft, { type, row }: TypeCandidate): void {
  const { cells } = draft;
  if (type !== 'number' || draft.source !== 'text' || !DATE_NAME.test(cells.name)) return;
  if (!/^[1-5]\d{4}(?:[.,]|$)/.test(cells.text(row))) return;
  const advice = 'If so, format the column as dates and save it again.';
  draft.context.warn(
    `${describeCell(draft, row)} was read as a number, but may be a spreadsheet's serial day. ${advice}`,
  );
}

/** Speaks up where a field that is about to be a string was likely meant as numbers or dates. */
export function checkString(draft: ColumnDraft): void {
  const { cells, context } = draft;
  let first = 0;
  while (cells.kind(first) === MISSING) first++;
  const text = cells.text(first);
  if (draft.isKey || !/\d/.test(text)) return;
  const allAre = (test: (other: string) => boolean): boolean => findOther(draft, test, first + WORDS_ENOUGH) < 0;
  const warn = (why: string): void => context.warn(`${describeCell(draft, first)} ${why}`);

  const unit = /^[-+−]?[\d.,]+( \D{1,12})$/.exec(text)?.[1];
  if (unit && allAre((other) => other.endsWith(unit))) {
    const advice = 'For numbers, move the unit to the header';
    if (draft.isDimension)
      throw refuseCell(draft, first, `is not a number. ${advice}; else upload with ${asString(draft)}.`);
    if (draft.source === 'text' && draft.length > 1) warn(`has a unit, so the field is a string. ${advice}.`);
  } else if (draft.isDimension) {
    if (/^\s*[-+−]?\d|\d[:年]\d/.test(text)) warnOfTextOrder(draft, first);
  } else if (draft.source === 'json') {
    const type = typeOfText(text);
    if (type && allAre((other) => typeOfText(other) === type && !isCode(other) && !losesDigits(other))) {
      warn(`is in quotes, so the field is a string. For ${type}s, use types=${cells.name}:${type}.`);
    }
  }
}

/** The refusal of an array or object in a field that cannot hold one. */
export function nestedMismatch(draft: ColumnDraft): Problem {
  let row = 0;
  while (draft.cells.kind(row) !== NESTED) row++;
  const role = draft.isKey ? 'the key' : draft.isDimension ? 'a dimension' : `a ${draft.type} field`;
  return refuseCell(draft, row, `is a nested value, which ${role} cannot hold. Give each point one plain value.`);
}
