/** Dates as people write them: year, day or month first, with month names, with a time of day and a zone. */
import { DAY_MILLIS, MAX_DATE, parseIsoDate, readDate } from '../../dataset/scalars.js';
import { DATE, DECIMAL, NUMBER, NUMERAL, STRING, TEXT, TIMESTAMP } from './cells.js';
import { plainDialect } from './date-dialects.js';
import { addNote, asString, type ColumnDraft, type ColumnWarnings, refuseCell } from './draft.js';
import { isDateInRange } from './timestamp.js';

/** `ymd` is for two-digit years that come first, and is never guessed. */
export type DateOrder = 'dmy' | 'mdy' | 'ymd';

/** A date's text taken apart. If `unordered`, the day and month stand as `dmy` would have them. */
interface DateParts {
  readonly year: string;
  readonly month: number;
  readonly day: number;
  readonly unordered?: boolean;
  /** As ISO 8601 has it, from the T on; or empty. */
  readonly time: string;
}

const TIME =
  /(?:T|,? (?:at |- )?|(?<=\/\d{4}):)(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)?(?: ?([ap])\.?m\.?)?(?: ?(?:Z|UTC|GMT|UT))?(?: ?([+-])(\d\d?):?(\d\d)?)?(?: \([\w ]+\)| UTC)?( \d{4})?$/i;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
const YEAR_FIRST = /^(\d{4})(?:([-/.]) ?(\d\d?)\2 ?(\d\d?)\.?|[年년] ?(\d\d?)[月월] ?(\d\d?)[日일])$/;
const YEAR_LAST = /^(\d\d?)([-/]|\. ?)(\d\d?)\2(\d{4}|\d\d)$/;
const DAY_THEN_NAME =
  /^(\d\d?)(?:st|nd|rd|th|er|\.)?(?: de | of |[-/ ])?(\p{L}{3,})\.?(?: de |, |[-/ ])?(\d{4}|\d\d)$/iu;
const NAME_THEN_DAY = /^(\p{L}{3,})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ])(\d{4}|\d\d)$/iu;
const YEAR_THEN_NAME = /^(\d{4})[-/ ](\p{L}{3,})\.?[-/ ](\d\d?)$/u;
/** Forms that are as likely to be something else, and are dates only in a date field. */
const COMPACT = /^(\d{4})(\d\d)(\d\d)(?:[T _]?(\d\d)(\d\d)?(\d\d)?Z?)?$/;
/** Ten or twelve digits that begin otherwise are more likely a count of seconds or milliseconds. */
const EPOCH = /^(?!19|20)(?:\d{10}|\d{12})$/;
const EPOCH_SECONDS = /^(?:[1-9]|1[0-8])\d{8}(?:\.\d+)?$/;
export const DATE_NAME =
  /(?:^|[\W_])(?:date|fecha|born|dob)(?:$|[\W_])|datum|(?:birth|start|end)date|birthday|(?:buchungs|geburts)tag/i;
const YEAR_OR_MONTH = /^(\d{4})(?:[-/](\d\d))?$/;
const NAME_THEN_YEAR = /^(\p{L}{3,})\.?[- ](\d{4})$/u;

const ENGLISH_MONTHS = 'january february march april may june july august september october november december';
const LANGUAGES = ['de', 'fr', 'es', 'it', 'pt', 'nl', 'sv', 'da'];
const monthNames = new Map([['en', ENGLISH_MONTHS.split(' ')]]);

function monthsIn(language: string): string[] {
  let names = monthNames.get(language);
  if (!names) {
    const format = new Intl.DateTimeFormat(language, { month: 'long', timeZone: 'UTC' });
    names = Array.from({ length: 12 }, (_, month) => format.format(Date.UTC(2000, month)).toLowerCase());
    monthNames.set(language, names);
  }
  return names;
}

/** The month, from 1, whose name the word is or begins; 0 if there is none, or more than one. */
function monthOf(word: string): number {
  const start = word.normalize('NFC').toLowerCase();
  for (const language of ['en', ...LANGUAGES]) {
    const names = monthsIn(language);
    const first = names.findIndex((name) => name.startsWith(start));
    if (first >= 0) return names.findLastIndex((name) => name.startsWith(start)) === first ? first + 1 : 0;
  }
  return 0;
}

function two(value: number | string): string {
  return String(value).padStart(2, '0');
}

function isoTime(parts: RegExpExecArray): string | undefined {
  const [, hour, minute, second = '00', fraction = '', half, sign, zoneHour, zoneMinute = '00'] = parts;
  if (half && +hour > 12) return undefined;
  const hours = half ? (+hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : hour;
  return `T${two(hours)}:${minute}:${second}${fraction}${sign ? `${sign}${two(zoneHour)}:${zoneMinute}` : ''}`;
}

/** `wanted` says that the field should hold dates, so that forms which could be anything are tried too. */
function takeApart(raw: string, wanted: boolean): DateParts | undefined {
  if (raw.length > 80) return undefined;
  const text = raw.trim().replace(/\s+/g, ' ').replace(WEEKDAY, '');
  return takeApartPlain(text, wanted) ?? takeApartPlain(plainDialect(text), wanted);
}

function takeApartPlain(text: string, wanted: boolean): DateParts | undefined {
  const clock = TIME.exec(text);
  const time = clock ? isoTime(clock) : '';
  if (time === undefined) return undefined;
  // The C library puts the year after the time.
  const date = clock ? text.slice(0, clock.index) + (clock[9] ?? '') : text;

  let parts = YEAR_FIRST.exec(date);
  if (parts) return { year: parts[1], month: +(parts[3] ?? parts[5]), day: +(parts[4] ?? parts[6]), time };
  parts = YEAR_LAST.exec(date);
  if (parts) {
    // 1.2.10 is a version and 10-20-30 a code more often than they are dates.
    if (parts[4].length === 2 && parts[2] !== '/' && !wanted && !clock) return undefined;
    return { year: parts[4], month: +parts[3], day: +parts[1], unordered: true, time };
  }
  const named = (year: string, name: string, day: string): DateParts | undefined => {
    const month = monthOf(name);
    return month > 0 ? { year, month, day: +day, time } : undefined;
  };
  parts = DAY_THEN_NAME.exec(date);
  if (parts) return named(parts[3], parts[2], parts[1]);
  parts = NAME_THEN_DAY.exec(date);
  if (parts) return named(parts[3], parts[1], parts[2]);
  parts = YEAR_THEN_NAME.exec(date);
  return parts ? named(parts[1], parts[2], parts[3]) : undefined;
}

function takeApartDeclared(text: string): DateParts | undefined {
  let parts = COMPACT.exec(text);
  if (parts && !EPOCH.test(text)) {
    const [, year, month, day, hour = '00', minute = '00', second = '00'] = parts;
    return { year, month: +month, day: +day, time: `T${hour}:${minute}:${second}` };
  }
  parts = YEAR_OR_MONTH.exec(text);
  if (parts) return { year: parts[1], month: +(parts[2] ?? 1), day: 1, time: '' };
  parts = NAME_THEN_YEAR.exec(text);
  return parts ? { year: parts[2], month: monthOf(parts[1]), day: 1, time: '' } : undefined;
}

function isoText({ year, month, day, unordered, time }: DateParts, order: DateOrder): string {
  if (unordered && order === 'ymd' && year.length === 2)
    return isoText({ year: two(day), month, day: +year, time }, order);
  const century = year.length === 4 ? '' : +year < 69 ? '20' : '19';
  const swap = unordered && order === 'mdy';
  return `${century}${year}-${two(swap ? day : month)}-${two(swap ? month : day)}${time}`;
}

/** Loggers write the midnight that ends a day as 24:00. */
function readWritten(written: DateParts, order: DateOrder): ReturnType<typeof parseIsoDate> {
  if (!/^T24:00:00(?![.,]\d*[1-9])/.test(written.time)) return parseIsoDate(isoText(written, order));
  const start = parseIsoDate(isoText(written, order).replace('T24', 'T00'));
  return start && start.millis + DAY_MILLIS <= MAX_DATE ? { ...start, millis: start.millis + DAY_MILLIS } : undefined;
}

/** True if the text is a date in some order. */
export function looksLikeDate(text: string, wanted = false): boolean {
  const written = takeApart(text, wanted);
  const orders: DateOrder[] = wanted ? ['dmy', 'mdy', 'ymd'] : ['dmy', 'mdy'];
  return written !== undefined && orders.some((order) => readWritten(written, order));
}

export function wantsDates(draft: ColumnDraft): boolean {
  if (draft.type === 'date' || draft.isDimension || draft.context.options.overrides.dateOrder) return true;
  return draft.source === 'text' && DATE_NAME.test(draft.cells.name);
}

/** What a column's values say of their order. With neither property, it makes no difference. */
export interface OrderEvidence {
  readonly form?: DateOrder;
  /** The first row that reads both ways, such as 03/04/1950. Given where no value proves the order. */
  readonly doubt?: number;
}

export function findDateOrder(draft: ColumnDraft): OrderEvidence {
  const { cells, length } = draft;
  if ((draft.kinds & ((1 << TEXT) | (1 << STRING))) === 0) return {};
  const wanted = wantsDates(draft);
  let doubt: number | undefined;
  for (let row = 0; row < length; row++) {
    const kind = cells.kind(row);
    const written = kind === TEXT || kind === STRING ? takeApart(cells.text(row), wanted) : undefined;
    if (!written?.unordered || written.day === written.month) continue;
    const dayFirst = readWritten(written, 'dmy') !== undefined;
    const monthFirst = readWritten(written, 'mdy') !== undefined;
    if (dayFirst !== monthFirst) return { form: dayFirst ? 'dmy' : 'mdy' };
    if (dayFirst) doubt ??= row;
  }
  // Nobody who writes dates with points puts the month first.
  const dotted = doubt !== undefined && /^\s*\d+\./.test(cells.text(doubt));
  return { form: dotted ? 'dmy' : undefined, doubt };
}

const FINER = 'is finer than a millisecond; the further digits were dropped, here and in the values like it.';

/** Reads a column's cells as UTC milliseconds. Gives undefined for one that is no date. */
export function dateReader(
  draft: ColumnDraft,
  order: DateOrder,
  notes: ColumnWarnings,
): (row: number) => number | undefined {
  const { cells } = draft;
  const wanted = wantsDates(draft);
  const declared = draft.type === 'date';

  function readText(row: number, text: string): number | undefined {
    let date = parseIsoDate(text);
    if (!date) {
      const written = takeApart(text, wanted) ?? (declared ? takeApartDeclared(text) : undefined);
      date = written && readWritten(written, order);
      if (written?.year.length === 2) {
        const advice = written.unordered && order !== 'ymd' ? ' If the year comes first, use dateOrder=ymd.' : '';
        addNote(notes, row, `has a two-digit year; such years were taken to lie from 1969 to 2068.${advice}`);
      }
    }
    if (date?.truncated) addNote(notes, row, FINER);
    return date?.millis;
  }

  function readMillis(row: number, millis: number): number | undefined {
    const date = readDate(millis);
    if (date?.truncated) addNote(notes, row, FINER);
    return date?.millis;
  }

  /** In a table 45000 may count days, seconds or milliseconds; 13 digits are milliseconds, and 9 or 10 seconds. */
  function readNumber(row: number): number | undefined {
    const text = cells.text(row);
    if (draft.source === 'text' && EPOCH_SECONDS.test(text)) {
      addNote(notes, row, 'and the numbers like it were read as seconds since 1970.');
      const [whole, fraction = ''] = text.split('.');
      return readMillis(row, Number(`${whole}${fraction.padEnd(3, '0').replace(/^.../, '$&.')}`));
    }
    if (draft.source === 'text' && !/^\d{13}$/.test(text)) return readText(row, text);
    if (Math.abs(+text) < 1e11) addNote(notes, row, 'and the numbers like it were read as milliseconds since 1970.');
    return readMillis(row, +text);
  }

  return (row) => {
    const kind = cells.kind(row);
    if (kind === TIMESTAMP) return cells.value(row);
    if (kind === DATE) {
      if (isDateInRange(cells.value(row))) return readMillis(row, cells.value(row));
      throw refuseCell(
        draft,
        row,
        `is outside the years 0000 to 9999. Fix the value, or upload with ${asString(draft)}.`,
      );
    }
    if (kind === TEXT || kind === STRING) return readText(row, cells.text(row));
    return declared && (kind === NUMERAL || kind === NUMBER || kind === DECIMAL) ? readNumber(row) : undefined;
  };
}
