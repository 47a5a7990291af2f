/** Prints UTC milliseconds exactly as `Date.prototype.toISOString` does, straight into bytes. */
import { QUADS, writeAscii } from './numbers.js';

const DAY = 86_400_000;
/** Years are counted from March, which puts the leap day last. */
const ORIGIN = Date.parse('0000-03-01T00:00:00Z');
const END = Date.parse('+010000-01-01T00:00:00Z');
const DAYS_IN_400_YEARS = 146_097;
const DAYS_IN_4_YEARS = 1461;

/** Writes at most 27 bytes at `at`, and returns where they end. */
export function writeDate(view: DataView, at: number, millis: number): number {
  if (millis < ORIGIN || millis >= END) return writeAscii(view, at, new Date(millis).toISOString());
  const days = Math.floor((millis - ORIGIN) / DAY) | 0;
  writeDay(view, at, days);
  writeTime(view, at + 10, (millis - ORIGIN - days * DAY) | 0);
  return at + 24;
}

function writeDay(view: DataView, at: number, days: number): void {
  const century = ((4 * days + 3) / DAYS_IN_400_YEARS) | 0;
  const dayOfCentury = days - ((century * DAYS_IN_400_YEARS) >> 2);
  const yearOfCentury = ((4 * dayOfCentury + 3) / DAYS_IN_4_YEARS) | 0;
  const dayOfYear = dayOfCentury - ((yearOfCentury * DAYS_IN_4_YEARS) >> 2);
  // From March, each five months have 153 days.
  const month = ((5 * dayOfYear + 2) / 153) | 0;
  const nextYear = +(month >= 10);
  view.setUint32(at, QUADS[century * 100 + yearOfCentury + nextYear], true);
  writePair(view, at + 4, 0x2d, month + 3 - 12 * nextYear);
  writePair(view, at + 7, 0x2d, dayOfYear - (((153 * month + 2) / 5) | 0) + 1);
}

function writeTime(view: DataView, at: number, millis: number): void {
  const seconds = (millis / 1000) | 0;
  const minutes = (seconds / 60) | 0;
  const hours = (minutes / 60) | 0;
  writePair(view, at, 0x54, hours);
  writePair(view, at + 3, 0x3a, minutes - hours * 60);
  writePair(view, at + 6, 0x3a, seconds - minutes * 60);
  view.setUint32(at + 9, QUADS[millis - seconds * 1000], true);
  view.setUint8(at + 9, 0x2e);
  view.setUint8(at + 13, 0x5a);
}

/** A separator, then two digits. */
function writePair(view: DataView, at: number, separator: number, value: number): void {
  view.setUint8(at, separator);
  view.setUint16(at + 1, QUADS[value] >>> 16, true);
}
