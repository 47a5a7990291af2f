/**
 * Drafts become typed columns. A column's type and form are decided from all its values; where those read two
 * ways (1,234 or 03/04/1950), from the file's other columns; and failing that, the user is asked.
 */
import { SHARED_POINTS } from '../../dataset/columns/shared-memory.js';
import type { GeoFields } from '../../dataset/names.js';
import { type NumericType, readBoolean } from '../../dataset/scalars.js';
import type { Column, NumericColumn } from '../../dataset/table.js';
import { Problem, quote } from '../../problem.js';
import { BOOLEAN, DATE, MISSING, NESTED, NUMBER, NUMERAL, TIMESTAMP } from './cells.js';
import { type DateOrder, dateReader, findDateOrder } from './dates.js';
import {
  asString,
  type ColumnDraft,
  type ColumnWarnings,
  describeCell,
  hasKind,
  readsAsMissing,
  refuseCell,
} from './draft.js';
import {
  allowString,
  checkSerialDays,
  checkString,
  findCandidate,
  findOnlyMarks,
  nestedMismatch,
  type TypeCandidate,
  typeMismatch,
} from './infer.js';
import { type DecimalMark, findDecimalMark, numberReader } from './numbers.js';
import { jsonColumn, stringColumn } from './text-columns.js';
import { isDateInRange } from './timestamp.js';

type ValueFormat = DecimalMark | DateOrder;

/** The kinds of cell whose value is already what a column of each type holds. */
const READY_KINDS = { number: (1 << NUMERAL) | (1 << NUMBER), date: 1 << TIMESTAMP, boolean: 1 << BOOLEAN };
const VALUE_KINDS = READY_KINDS.number | READY_KINDS.date | (1 << DATE);

/** A column read in one form, which stands unless `doubt` names a row that reads both ways. */
interface TypedColumn {
  readonly column: Column;
  readonly notes: ColumnWarnings;
  /** The form that the column's own values prove or make likely. */
  readonly form?: ValueFormat;
  readonly doubt?: number;
}

/** `delimiter` is the file's, if it has one: it tells which decimal mark is to be expected. */
export function typeColumns(
  drafts: readonly ColumnDraft[],
  dimensions: readonly (ColumnDraft | undefined)[],
  delimiter: string | undefined,
  geo: () => GeoFields | undefined,
): Column[] {
  const ahead = announce(dimensions);
  const read = drafts.map((draft) => {
    const reading = readColumn(draft, ahead[dimensions.indexOf(draft)]);
    if (reading.doubt === undefined) close(draft, reading);
    return reading;
  });
  warnOfOddCommas(read, drafts, delimiter);
  return read.map((reading, i) => {
    if (reading.doubt === undefined) return reading.column;
    const proofs = read.filter((other) => other.doubt === undefined && other.column.type === reading.column.type);
    const forms = new Set(degreeMark(drafts[i], reading, geo()) ?? proofs.flatMap((other) => other.form ?? []));
    const settled = settle(drafts[i], reading, reading.doubt, forms, delimiter);
    close(drafts[i], settled);
    return settled.column;
  });
}

/**
 * Converts a large table's dimensions ahead of their turn, for other threads to work on meanwhile, and returns those
 * that it did. Nothing is warned of or refused here, so the outcome is that of one thread.
 */
function announce(dimensions: readonly (ColumnDraft | undefined)[]): TypedColumn[] {
  const [first] = dimensions;
  const readers = first?.context.readers;
  if (!first || first.length < SHARED_POINTS || !readers?.announce) return [];
  const { context, length } = first;
  const copyBytes = 8 * length * dimensions.length;
  if (2 * copyBytes > readers.bytesEach || !context.tryHold(2 * copyBytes)) return [];
  context.release(2 * copyBytes);
  const readings: TypedColumn[] = [];
  for (const draft of dimensions) {
    const reading = draft && readAhead(draft);
    if (!reading) return readings;
    readings.push(reading);
    if (reading.doubt !== undefined) return readings;
  }
  readers.announce(readings.map(({ column }) => column as NumericColumn));
  return readings;
}

/** A field of nothing but text is passed over, since telling its type may take a search of all of it. */
function readAhead(draft: ColumnDraft): TypedColumn | undefined {
  if ((draft.kinds & VALUE_KINDS) === 0 || hasKind(draft, NESTED)) return undefined;
  const type = draft.type ?? findCandidate(draft)?.type;
  try {
    const reading = type === 'number' || type === 'date' ? readAs(draft, type) : undefined;
    return typeof reading === 'number' ? undefined : reading;
  } catch (error) {
    // The refusal comes again in its turn.
    if (error instanceof Problem) return undefined;
    throw error;
  }
}

/** No latitude or longitude runs to thousands, so its one mark is the decimal mark. */
function degreeMark(
  { cells }: ColumnDraft,
  { column, doubt = 0 }: TypedColumn,
  geo?: GeoFields,
): DecimalMark[] | undefined {
  if (column.type !== 'number' || (column.name !== geo?.lat && column.name !== geo?.lon)) return undefined;
  return [cells.text(doubt).includes(',') ? ',' : '.'];
}

/** Beside decimal points, or where commas part the cells, "1,2" may as well be a list. */
function warnOfOddCommas(
  read: readonly TypedColumn[],
  drafts: readonly ColumnDraft[],
  delimiter: string | undefined,
): void {
  const points = read.some(({ form }) => form === '.');
  if (!points && (delimiter !== ',' || drafts.length === 1)) return;
  const though = points ? 'others have a decimal point' : 'commas also part the cells';
  for (const [i, draft] of drafts.entries()) {
    if (read[i].form !== ',' || draft.context.options.overrides.decimal) continue;
    const fact = `Field ${quote(draft.cells.name)} was read with a decimal comma, though ${though}.`;
    draft.context.warn(`${fact} If it holds no numbers, use ${asString(draft)}.`);
  }
}

function close(draft: ColumnDraft, { notes }: TypedColumn): void {
  for (const [remark, row] of notes) draft.context.warn(`${describeCell(draft, row)} ${remark}`);
  draft.cells.discard();
}

function readColumn(draft: ColumnDraft, ahead: TypedColumn | undefined): TypedColumn {
  const { type, cells } = draft;
  const plain = (column: Column): TypedColumn => ({ column, notes: new Map() });
  if (draft.kinds === 0 && type === null) return plain({ name: cells.name, type });
  if (hasKind(draft, NESTED) && (draft.isKey || draft.isDimension || (type ?? 'json') !== 'json')) {
    throw nestedMismatch(draft);
  }
  if (type === 'json' || hasKind(draft, NESTED)) return plain(jsonColumn(draft));
  if (type === 'string') return plain(stringColumn(draft));

  const candidate: TypeCandidate | undefined = type === null ? findCandidate(draft) : { type, row: 0 };
  if (candidate) {
    const reading = ahead ?? readAs(draft, candidate.type);
    if (typeof reading !== 'number') {
      if (type === null) checkSerialDays(draft, candidate);
      return reading;
    }
    if (type !== null) throw typeMismatch(draft, type, reading);
    allowString(draft, candidate, reading);
  } else {
    const mark = findOnlyMarks(draft);
    const remark = `and all the field's other values were read as missing. To keep them, use ${asString(draft)}.`;
    if (mark >= 0) return { column: { name: cells.name, type: null }, notes: new Map([[remark, mark]]) };
    checkString(draft);
  }
  return plain(stringColumn(draft));
}

/** The reading, or the first row that does not fit. */
function readAs(draft: ColumnDraft, type: NumericType): TypedColumn | number {
  const { decimal, dateOrder } = draft.context.options.overrides;
  let evidence: { form?: ValueFormat; doubt?: number } = {};
  if (type === 'number') evidence = decimal ? { form: decimal } : findDecimalMark(draft);
  if (type === 'date') evidence = dateOrder ? { form: dateOrder } : findDateOrder(draft);
  const reading = convert(draft, type, evidence.form);
  return typeof reading === 'number'
    ? reading
    : { column: reading.column, notes: reading.notes, form: evidence.form, doubt: evidence.doubt };
}

function readerFor(
  draft: ColumnDraft,
  type: NumericType,
  form: ValueFormat | undefined,
  notes: ColumnWarnings,
): (row: number) => number | undefined {
  if (type === 'number') return numberReader(draft, form === ',' ? ',' : '.', notes);
  if (type === 'date') return dateReader(draft, form === 'mdy' || form === 'ymd' ? form : 'dmy', notes);
  const { cells } = draft;
  return (row) => {
    if (cells.kind(row) === BOOLEAN) return cells.value(row);
    const text = cells.text(row).trim();
    if (draft.type === null) return /^(?:true|false)$/i.test(text) ? readBoolean(text) : undefined;
    return /^(?:yes|y|t)$/i.test(text) ? 1 : /^(?:no|n|f)$/i.test(text) ? 0 : readBoolean(text);
  };
}

function convert(draft: ColumnDraft, type: NumericType, form: ValueFormat | undefined): TypedColumn | number {
  const { cells, length, context } = draft;
  const notes: ColumnWarnings = new Map();
  context.hold(8 * length);
  const values = new Float64Array(length);
  const reading = { column: { name: cells.name, type, values }, notes };
  if (form !== ',' && (draft.kinds & ~READY_KINDS[type]) === 0) {
    cells.copyValues(values);
    return reading;
  }
  if (type === 'date' && draft.kinds === 1 << DATE) {
    cells.copyValues(values);
    if (areWholeDates(values)) return reading;
  }
  const read = readerFor(draft, type, form, notes);
  for (let row = 0; row < length; row++) {
    const value = cells.kind(row) === MISSING ? Number.NaN : read(row);
    if (value !== undefined) values[row] = value;
    else if (!draft.isKey && readsAsMissing(draft, row, notes)) values[row] = Number.NaN;
    else {
      context.release(8 * length);
      return row;
    }
  }
  return reading;
}

/** True if none needs rounding or refusing. */
function areWholeDates(millis: Float64Array): boolean {
  for (let row = 0; row < millis.length; row++) {
    const value = millis[row];
    if (!(Number.isInteger(value) && isDateInRange(value)) && !Number.isNaN(value)) return false;
  }
  return true;
}

/** Decides a column whose values all read two ways, given the forms that other columns prove. */
function settle(
  draft: ColumnDraft,
  reading: TypedColumn,
  row: number,
  forms: Set<ValueFormat>,
  delimiter: string | undefined,
): TypedColumn {
  const type = reading.column.type === 'date' ? 'date' : 'number';
  const hasPoint = type === 'number' && draft.cells.text(row).includes('.');
  // 1.234 is what it seems, unless something in the file speaks of decimal commas.
  if (hasPoint && !forms.has(',') && (delimiter !== ';' || forms.has('.'))) return reading;
  if (hasPoint && delimiter === ',') forms.add('.');
  // Where semicolons delimit, 1,250 beside 3 is as likely a fraction as it is thousands.
  if (forms.size === 0 && reading.form && (type === 'date' || delimiter !== ';')) forms.add(reading.form);
  if (forms.size !== 1) {
    const options = type === 'date' ? 'dateOrder=dmy (day first) or dateOrder=mdy' : 'decimal=. or decimal=,';
    const what = type === 'date' ? 'which of day and month comes first' : 'which mark begins the decimals';
    const why = `reads two ways, and no other value settles ${what}. Upload with ${options} (or ${asString(draft)}).`;
    throw refuseCell(draft, row, why, 'ambiguous-upload');
  }
  const [form] = forms;
  draft.context.release(8 * draft.length);
  const settled = convert(draft, type, form);
  if (typeof settled === 'number') throw typeMismatch(draft, type, settled);
  if (type === 'date') {
    const order = form === 'dmy' ? 'day' : 'month';
    settled.notes.set(
      `was read ${order} first, as the rest of the file suggests. The option dateOrder= overrides this.`,
      row,
    );
  }
  return settled;
}
