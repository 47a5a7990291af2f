/** Codes that could pass for numbers, but would not be told apart or written the same again: 12E3, 1.10 beside 1.1. */
import { quote } from '../../problem.js';
import { MISSING, NUMBER, NUMERAL, TEXT } from './cells.js';
import { asString, type ColumnDraft, describeCell, hasKind, missingMark } from './draft.js';
import { isBareWhole } from './numeral.js';

const WHOLE_OR_EXPONENT = /^\d+(?:[eE]\d+)?$/;
/** A program writes one digit before the exponent, and never a zero. */
const NO_PROGRAMS_NUMBER = /^(?:\d{2,}|0)[eE]/;
const DECIMAL = /^-?\d+(?:\.\d+)?$/;
/** What an entry of a Map costs. */
const ENTRY_BYTES = 64;

/** True if a new field of a table should be a string for its codes' sake. Warns of that, and of a near case. */
export function keepCodes(draft: ColumnDraft, isSheet: boolean): boolean {
  if (draft.type !== null || draft.source !== 'text') return false;
  if ((draft.kinds & ~((1 << TEXT) | (1 << NUMERAL) | (1 << NUMBER))) !== 0) return false;
  // Delimited text has no way to mark 1.10 as text, and is often uneven in its decimals; but two keys must stay two.
  const zerosCount = draft.isKey || (isSheet && hasKind(draft, TEXT));
  return (hasKind(draft, TEXT) && keepExponents(draft)) || (zerosCount && keepLastZeros(draft));
}

function keepExponents(draft: ColumnDraft): boolean {
  const { cells, length } = draft;
  let first = -1;
  let code = -1;
  for (let row = 0; row < length; row++) {
    if (cells.kind(row) === MISSING || (cells.kind(row) === NUMERAL && isBareWhole(cells.detail(row)))) continue;
    const text = cells.text(row);
    if (!WHOLE_OR_EXPONENT.test(text)) {
      if (missingMark(text)) continue;
      return false;
    }
    if (first < 0 && /e/i.test(text)) first = row;
    if (code < 0 && NO_PROGRAMS_NUMBER.test(text)) code = row;
  }
  return first >= 0 && decide(draft, code < 0 ? first : code, code >= 0 || draft.isKey, 'looks like a code');
}

function keepLastZeros(draft: ColumnDraft): boolean {
  const { cells, length, context } = draft;
  let padded = -1;
  for (let row = 0; row < length; row++) {
    if (cells.kind(row) === MISSING || (cells.kind(row) === NUMERAL && Number.isInteger(cells.value(row)))) continue;
    const text = cells.text(row);
    if (!DECIMAL.test(text) && !missingMark(text)) return false;
    if (padded < 0 && /\.\d*0$/.test(text)) padded = row;
  }
  if (padded < 0) return false;
  context.hold(ENTRY_BYTES * length);
  const firstRows = new Map<number, number>();
  let clash: [number, number] | undefined;
  for (let row = 0; row < length && !clash; row++) {
    const text = cells.text(row);
    if (!DECIMAL.test(text)) continue;
    const first = firstRows.get(Number(text));
    if (first === undefined) firstRows.set(Number(text), row);
    else if (cells.text(first) !== text) clash = [first, row];
  }
  context.release(ENTRY_BYTES * length);
  if (clash) return decide(draft, clash[1], true, `would be the same number as ${quote(cells.text(clash[0]))}`);
  return cells.kind(padded) === TEXT && decide(draft, padded, false, '');
}

/** A dimension is meant to be ordered as numbers, unless it is also the key. */
function decide(draft: ColumnDraft, row: number, isCode: boolean, why: string): boolean {
  const keeps = isCode && (draft.isKey || !draft.isDimension);
  const cell = describeCell(draft, row);
  if (keeps)
    draft.context.warn(`${cell} ${why}, so the field is a string. For numbers, use types=${draft.cells.name}:number.`);
  else if (isCode || !draft.isDimension)
    draft.context.warn(`${cell} was read as a number. If it is a code, use ${asString(draft)}.`);
  return keeps;
}
