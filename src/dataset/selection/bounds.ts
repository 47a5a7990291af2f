/** Reads one value of a query by its field's type, as the stored values that it stands for. */
import { Problem, quote } from '../../problem.js';
import { textValue } from '../columns/encoding.js';
import type { Scalar } from '../query.js';
import {
  DAY_MILLIS,
  dayMillis,
  describeMisfit,
  formatDate,
  MAX_DATE,
  MIN_DATE,
  readDate,
  readNumeric,
  readString,
} from '../scalars.js';
import type { QueryField } from './fields.js';

/** The milliseconds that a date takes in, both ends included. */
export interface Period {
  readonly first: number;
  readonly last: number;
}

/** Something in a selection that looks like a slip. It draws a warning in a read, and stops a delete. */
export interface Doubt {
  /** Set for a number that was read as a time early in 1970. A value of this field in that year clears the doubt. */
  readonly field?: QueryField;
  readonly message: string;
}

const YEAR_OR_MONTH = /^(\d{4})(?:-(\d\d))?$/;
const MILLISECONDS = /^-?\d{5,}$/;
/** In a query string a `+` arrives as a space. */
const NOW = /^now(?:([-+ ])(\d+(?:\.\d+)?)([smhd]))?$/;
const UNIT_MILLIS: Readonly<Record<string, number>> = { s: 1000, m: 60_000, h: 3_600_000, d: DAY_MILLIS };
const INFINITY = /^([-+]?)Infinity$/;

export function misfit(field: QueryField, why: string): Problem {
  return new Problem('invalid-box', `The box, field ${quote(field.name)}: ${why}`);
}

/** The time that `now` or `now-5m` stands for; undefined for any other value. */
export function relativeTime(value: Scalar, now: number): number | undefined {
  const parts = typeof value === 'string' ? NOW.exec(value.trim()) : null;
  if (!parts) return undefined;
  const [, sign, amount = '0', unit = 's'] = parts;
  const millis = now + (sign === '-' ? -1 : 1) * Math.round(+amount * UNIT_MILLIS[unit]);
  return millis >= MIN_DATE && millis <= MAX_DATE ? millis : undefined;
}

/** The infinity that a value spells out; undefined for any other value. */
export function readInfinity(value: Scalar): number | undefined {
  const parts = INFINITY.exec(String(value).trim());
  return parts ? Number(`${parts[1]}Infinity`) : undefined;
}

export class BoundReader {
  doubts: readonly Doubt[] = [];

  /** Without a clock, as for a logged write, `now` is no date. */
  constructor(private readonly clock: (() => number) | undefined) {}

  warn(message: string): void {
    this.doubts = [...this.doubts, { message }];
  }

  /** The closed interval of the values of a number, date or boolean field that equal this one. */
  numbers(value: Scalar, field: QueryField): [low: number, high: number] {
    const type = field.type === 'date' || field.type === 'boolean' ? field.type : 'number';
    const period = type === 'date' ? this.period(value, field) : undefined;
    if (period) return [period.first, period.last];
    const number = type === 'date' ? undefined : readNumeric(value, type);
    if (number !== undefined) return [number, number];
    const infinity = type === 'boolean' ? undefined : readInfinity(value);
    if (infinity === undefined) throw misfit(field, describeMisfit(value, type));
    return [infinity, infinity];
  }

  /** The half-open interval that holds just this text: what follows it most closely is itself and a zero byte. */
  texts(value: Scalar, field: QueryField): [low: string, high: string] {
    if (Number.isInteger(value) && !Number.isSafeInteger(value)) {
      throw misfit(field, `${value} may have lost digits as a JSON number. The field is a string: put it in quotes.`);
    }
    const text = textValue(readString(value));
    return [text, `${text}\0`];
  }

  /** `place` begins the message if the value is no date. */
  requirePeriod(value: Scalar, field: QueryField, place: string): Period {
    const period = this.period(value, field);
    if (period) return period;
    throw new Problem('invalid-value', `${place}: ${describeMisfit(value, 'date')}`);
  }

  private period(value: Scalar, field: QueryField): Period | undefined {
    const given = typeof value === 'string' && MILLISECONDS.test(value.trim()) ? Number(value) : value;
    const date = readDate(given);
    if (date && typeof given === 'number') this.doubt(given, field);
    if (date) return { first: date.millis, last: date.millis + (date.dateOnly ? DAY_MILLIS - 1 : 0) };
    const time = this.clock && relativeTime(value, this.clock());
    return time === undefined ? yearOrMonth(value) : { first: time, last: time };
  }

  private doubt(millis: number, field: QueryField): void {
    const meant = otherReading(millis);
    if (!meant || this.doubts.some((doubt) => doubt.field === field)) return;
    const message =
      `Field ${quote(field.name)} has no value in 1970, but ${millis} counts as milliseconds and so is ` +
      `${formatDate(Math.floor(millis))}. If it is ${meant}.`;
    this.doubts = [...this.doubts, { field, message }];
  }
}

function yearOrMonth(value: Scalar): Period | undefined {
  const parts = typeof value === 'string' ? YEAR_OR_MONTH.exec(value.trim()) : null;
  if (!parts) return undefined;
  const [year, month, lastMonth] = [+parts[1], +(parts[2] ?? 1), +(parts[2] ?? 12)];
  const first = dayMillis(year, month, 1);
  const next = lastMonth === 12 ? dayMillis(year + 1, 1, 1) : dayMillis(year, lastMonth + 1, 1);
  return Number.isNaN(first) ? undefined : { first, last: next - 1 };
}

function otherReading(number: number): string | undefined {
  if (number >= 1e9 && number < 1e10) return `in seconds, write ${quote(formatDate(Math.round(1000 * number)))}`;
  if (/^[12]\d{3}$/.test(`${number}`)) return `a year, write it as text: "${number}"`;
  const day = /^([12]\d{3})(0[1-9]|1[0-2])([0-3]\d)$/.exec(`${number}`);
  return day ? `a day, write "${day.slice(1).join('-')}"` : undefined;
}
