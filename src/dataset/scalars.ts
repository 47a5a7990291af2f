/**
 * Single values as users write them in boxes, keys and JSON: strict ISO 8601 dates, plain decimal
 * numbers, booleans and strings. The looser forms that files hold are the business of src/formats.
 */
import { Problem, type ProblemCode, quote } from '../problem.js';
import type { Scalar } from './query.js';

export const DAY_MILLIS = 86_400_000;
/** 0000-01-01T00:00:00.000Z */
export const MIN_DATE = -62_167_219_200_000;
/** 9999-12-31T23:59:59.999Z */
export const MAX_DATE = 253_402_300_799_999;

export interface IsoDate {
  /** Whole UTC milliseconds, from MIN_DATE to MAX_DATE. */
  readonly millis: number;
  /** True if no time of day was given. */
  readonly dateOnly: boolean;
  /** True if digits finer than a millisecond, not all zeros, were dropped. */
  readonly truncated: boolean;
}

/** In a query string the `+` of a zone arrives as a space. */
const ISO_DATE =
  /^(\d{4})-(\d\d)-(\d\d)(?:[Tt ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?:[Zz]|(?: ?([+-])| )(\d\d)(?::?(\d\d))?)?)?$/;
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+ -]?\d+)?$/;
const INTEGER = /^[+-]?\d+$/;

/** Midnight UTC on that day of the Gregorian calendar (months from 1), or NaN if there is no such day. */
export function dayMillis(year: number, month: number, day: number): number {
  if (month < 1 || month > 12 || day < 1 || day > daysInMonth(year, month)) return Number.NaN;
  // Date.UTC takes the years 0 to 99 for the 1900s; the calendar repeats every 400 years.
  return Date.UTC(year + 400, month - 1, day) - 146_097 * DAY_MILLIS;
}

function daysInMonth(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

/** Reads `YYYY-MM-DD`, perhaps with `Thh:mm[:ss[.fff]]` and a zone. No zone means UTC. Undefined for anything else. */
export function parseIsoDate(text: string): IsoDate | undefined {
  const parts = ISO_DATE.exec(text);
  if (!parts) return undefined;
  const [, year, month, day, hour, minute, second = '0', fraction = '', sign, zoneHour = '0', zoneMinute = '0'] = parts;
  const midnight = dayMillis(+year, +month, +day);
  if (Number.isNaN(midnight)) return undefined;
  if (hour === undefined) return { millis: midnight, dateOnly: true, truncated: false };

  const time = ((+hour * 60 + +minute) * 60 + +second) * 1000 + +fraction.slice(0, 3).padEnd(3, '0');
  if (time > DAY_MILLIS || +minute > 59 || +second > 59 || +zoneHour > 23 || +zoneMinute > 59) return undefined;
  const millis = midnight + time - (sign === '-' ? -1 : 1) * (+zoneHour * 60 + +zoneMinute) * 60_000;
  if (millis < MIN_DATE || millis > MAX_DATE) return undefined;
  return { millis, dateOnly: false, truncated: fraction.length > 3 && /[1-9]/.test(fraction.slice(3)) };
}

/** As every date goes out: `1955-12-31T18:30:00.000Z`. */
export function formatDate(millis: number): string {
  return new Date(millis).toISOString();
}

/** True for the digits of an integer that float64 would change, such as 9007199254740993. */
export function isUnsafeInteger(text: string): boolean {
  if (text.length < 16 || !INTEGER.test(text)) return false;
  const value = Number(text);
  if (!Number.isFinite(value)) return true;
  if (Number.isSafeInteger(value)) return false;
  // Past 2^53 the digits are kept only if they are the ones that the number prints as.
  const [mantissa, exponent] = Math.abs(value).toExponential().split('e');
  return mantissa.replace('.', '').padEnd(+exponent + 1, '0') !== text.replace(/^[+-]?0*/, '');
}

/** A finite number, never -0. Undefined for anything else, and for an integer that float64 would round. */
export function readNumber(value: Scalar): number | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? value + 0 : undefined;
  if (typeof value !== 'string') return undefined;
  const text = value.trim();
  if (!DECIMAL.test(text)) return undefined;
  const number = readNumber(Number(text.includes(' ') ? text.replace(' ', '+') : text));
  return number !== undefined && isUnsafeInteger(text) && BigInt(text) !== BigInt(number) ? undefined : number;
}

/** ISO 8601 text, or a JSON number of milliseconds. Digits as text are no date: `1990` would be read as 1970. */
export function readDate(value: Scalar): IsoDate | undefined {
  if (typeof value === 'string') return parseIsoDate(value.trim());
  if (typeof value !== 'number' || !(value >= MIN_DATE && value <= MAX_DATE)) return undefined;
  return { millis: Math.floor(value) + 0, dateOnly: false, truncated: !Number.isInteger(value) };
}

/** 1 for true and 0 for false, as a boolean column holds them. */
export function readBoolean(value: Scalar): number | undefined {
  const text = String(value).trim().toLowerCase();
  if (text === 'true' || text === '1') return 1;
  return text === 'false' || text === '0' ? 0 : undefined;
}

/** In NFC, as a string column holds it. A number or boolean stands for its JSON text. */
export function readString(value: Scalar): string {
  return String(value).toWellFormed().normalize('NFC');
}

export type NumericType = 'number' | 'date' | 'boolean';

/** The value as a column of that type holds it, or undefined if it is not of that type. */
export function readNumeric(value: Scalar, type: NumericType): number | undefined {
  if (type === 'number') return readNumber(value);
  return type === 'date' ? readDate(value)?.millis : readBoolean(value);
}

/** As `readNumeric`, but refuses a value that does not fit. `place` begins the message: 'The box, field "x"'. */
export function requireNumeric(value: Scalar, type: NumericType, place: string, code: ProblemCode): number {
  const number = readNumeric(value, type);
  if (number === undefined) throw new Problem(code, `${place}: ${describeMisfit(value, type)}`);
  return number;
}

/** Why a value is not of that type, and what to write in its place. */
export function describeMisfit(value: Scalar, type: NumericType): string {
  const shown = showScalar(value);
  if (type === 'boolean') return `${shown} is not a boolean. Write true or false.`;
  if (type === 'date') {
    return `${shown} is not a date. Write one of the years 0000 to 9999 as 2024-03-01 or 2024-03-01T18:30:00Z.`;
  }
  if (typeof value === 'string' && isUnsafeInteger(value.trim())) {
    return `${shown} has more digits than a number field keeps. Round it, or make the field a string.`;
  }
  return `${shown} is not a finite number. Write one such as 12, -0.5 or 1e6.`;
}

/** A user's value as it stands in a message. */
export function showScalar(value: Scalar): string {
  return typeof value === 'string' ? quote(value) : String(value);
}
