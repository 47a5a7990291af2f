/**
 * The commonest ISO dates read straight from bytes: `2024-03-01`, perhaps with `T18:30`, `:00`, `.000` and `Z`.
 * As with a numeral, a shape gives the text again. Shape bits: 0-4 length without the Z, 5 Z, 6 a space for the T.
 */
import { DAY_MILLIS, dayMillis, formatDate, MAX_DATE, MIN_DATE } from '../../dataset/scalars.js';

const DASH = 45;
const COLON = 58;
const POINT = 46;
const SPACE = 32;
const T = 84;
const Z = 90;

/** What the last successful `scanTimestamp` found. */
export const timestamp = { millis: 0.5, shape: 0 };

/** True if bytes[start, end) is such a date. */
export function scanTimestamp(bytes: Uint8Array, start: number, end: number): boolean {
  if (end - start < 10 || bytes[start + 4] !== DASH || bytes[start + 7] !== DASH) return false;
  const zoned = end - start > 11 && bytes[end - 1] === Z;
  const length = end - start - (zoned ? 1 : 0);
  const time = length === 10 ? 0 : timeOfDay(bytes, start + 10, length - 10);
  const millis = time + dayMillis(digits(bytes, start, 4), digits(bytes, start + 5, 2), digits(bytes, start + 8, 2));
  if (Number.isNaN(millis)) return false;
  timestamp.millis = millis;
  timestamp.shape = length | (zoned ? 32 : 0) | (length > 10 && bytes[start + 10] === SPACE ? 64 : 0);
  return true;
}

function timeOfDay(bytes: Uint8Array, at: number, length: number): number {
  if (length !== 6 && length !== 9 && length !== 13) return Number.NaN;
  if ((bytes[at] !== T && bytes[at] !== SPACE) || bytes[at + 3] !== COLON) return Number.NaN;
  if ((length > 6 && bytes[at + 6] !== COLON) || (length > 9 && bytes[at + 9] !== POINT)) return Number.NaN;
  const hour = digits(bytes, at + 1, 2);
  const minute = digits(bytes, at + 4, 2);
  const second = length > 6 ? digits(bytes, at + 7, 2) : 0;
  if (hour > 23 || minute > 59 || second > 59) return Number.NaN;
  return ((hour * 60 + minute) * 60 + second) * 1000 + (length > 9 ? digits(bytes, at + 10, 3) : 0);
}

function digits(bytes: Uint8Array, at: number, count: number): number {
  let value = 0;
  for (let i = 0; i < count; i++) {
    const digit = bytes[at + i] - 48;
    if (digit < 0 || digit > 9) return Number.NaN;
    value = value * 10 + digit;
  }
  return value;
}

/** The text that `scanTimestamp` read. */
export function spellTimestamp(millis: number, shape: number): string {
  const text = formatDate(millis).slice(0, shape & 31);
  return (shape & 64 ? text.replace('T', ' ') : text) + (shape & 32 ? 'Z' : '');
}

/** Databases write an endless date as the greatest count that the type holds. */
const ENDLESS = [(2 ** 31 - 1) * DAY_MILLIS, 2 ** 63 / 1000, 2 ** 63];
/** The calendar repeats after 400 years. */
const CYCLE_MILLIS = 146_097 * DAY_MILLIS;

export function isDateInRange(millis: number): boolean {
  return millis >= MIN_DATE && millis < MAX_DATE + 1;
}

/** ISO 8601 for any year, or "infinity". */
export function anyDateText(millis: number): string {
  if (isDateInRange(millis)) return formatDate(Math.floor(millis));
  const isEndless = ENDLESS.some((end) => Math.abs(Math.abs(millis) - end) <= 2) || !Number.isFinite(millis);
  if (isEndless) return millis > 0 ? 'infinity' : '-infinity';
  const rest = millis % CYCLE_MILLIS;
  const text = formatDate(Math.floor(rest));
  const year = Number(text.slice(0, 4)) + 400 * Math.round((millis - rest) / CYCLE_MILLIS);
  return `${year < 0 ? '-' : '+'}${String(Math.abs(year)).padStart(6, '0')}${text.slice(4)}`;
}
