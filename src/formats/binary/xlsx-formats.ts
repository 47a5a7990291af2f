/** A sheet stores dates, times and codes with leading zeros as plain numbers: only a cell's format tells them apart. */
import { DAY_MILLIS, MAX_DATE, MIN_DATE } from '../../dataset/scalars.js';
import { clockText } from './values.js';

/** What a number with some format stands for. */
export type NumberReader = (value: number) => number | string | Date;

export const plainNumber: NumberReader = (value) => value;

const EPOCH_1900 = Date.UTC(1899, 11, 30);
const EPOCH_1904 = Date.UTC(1904, 0, 1);
/** Excel counts a 29 February 1900, so its earlier days are off by one. */
const FALSE_LEAP_DAY = 60;

/** A stand-in for the code of a built-in format, which a file names by number alone. 27 and up are East Asian or Thai. */
export function builtInCode(id: number): string {
  const among = (...ranges: [number, number][]): boolean => ranges.some(([low, high]) => id >= low && id <= high);
  if (id === 46 || id === 79) return '[h]';
  if (among([18, 21], [32, 33], [45, 47], [75, 76], [78, 80])) return 'h';
  return among([14, 22], [27, 36], [50, 58], [71, 81]) ? 'd' : 'General';
}

export function numberReader(code: string, date1904: boolean): NumberReader {
  const padded = /^(?:\[\$-[^\]]*\])?(0(?:(?:\\?[- ]|"-")?0)+)(?:;|$)/.exec(code);
  if (padded) return zeroPadded(padded[1].replace(/[\\"]/g, ''));
  const tokens = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|e[+-]/gi, '').split(';')[0];
  const elapsed: NumberReader = (days) => clockText(Math.round(days * DAY_MILLIS), 1000);
  const date: NumberReader = (days) => dateOf(days, date1904);
  if (tokens.includes('[')) return elapsed;
  if (/[yd]/i.test(tokens)) return date;
  if (/[hs]/i.test(tokens)) return (days) => (days <= 1 ? elapsed(days) : date(days));
  return /m/i.test(tokens) ? date : plainNumber;
}

/** Masks such as 00000 and 000-00-0000. */
function zeroPadded(mask: string): NumberReader {
  const width = mask.replace(/[^0]/g, '').length;
  return (value) => {
    if (!Number.isSafeInteger(value) || value < 0) return value;
    const digits = String(value).padStart(width, '0');
    let next = digits.length - width;
    return digits.slice(0, next) + mask.replace(/0/g, () => digits[next++]);
  };
}

function dateOf(days: number, date1904: boolean): ReturnType<NumberReader> {
  if (!date1904 && Math.floor(days) === FALSE_LEAP_DAY) return '1900-02-29';
  const early = days >= 1 && days < FALSE_LEAP_DAY;
  const millis = (date1904 ? EPOCH_1904 : EPOCH_1900 + (early ? DAY_MILLIS : 0)) + Math.round(days * DAY_MILLIS);
  return millis >= MIN_DATE && millis <= MAX_DATE ? new Date(millis) : days;
}
