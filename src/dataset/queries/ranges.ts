/**
 * Turns a range as a user wrote it into intervals of stored values.
 *
 * Intervals are a flat list of bounds, ascending and disjoint: [low, high, low, high, …]. Numeric ones are closed
 * and finite, so no missing value is in them. Those of text are half-open over UTF-8, and never hold the empty text.
 */
import { Problem, quote } from '../../problem.js';
import type { Bounds, Range, Scalar } from '../query.js';
import { DAY_MILLIS, describeMisfit, readDate, readNumeric, readString, showScalar } from '../scalars.js';
import type { QueryField } from './fields.js';

/** How one kind of value is ordered, and where a user's bound falls among the stored values. */
export interface Scale<T> {
  readonly least: T;
  readonly greatest: T;
  /** The low end of the values that are at least this one. */
  gte(value: Scalar, field: QueryField): T;
  /** The high end of the values that are at most this one. */
  lte(value: Scalar, field: QueryField): T;
  /** The low end of what lies above an interval with this high end. */
  above(high: T): T;
  /** The high end of what lies below an interval with this low end. */
  below(low: T): T;
  precedes(a: T, b: T): boolean;
  isEmpty(low: T, high: T): boolean;
}

function misfit(field: QueryField, why: string): Problem {
  return new Problem('invalid-box', `The box, field ${quote(field.name)}: ${why}`);
}

const float = new Float64Array(1);
const floatBits = new BigInt64Array(float.buffer);

/** The least float64 above a finite value. */
function nextUp(value: number): number {
  if (value === 0) return Number.MIN_VALUE;
  float[0] = value;
  floatBits[0] += value > 0 ? 1n : -1n;
  return float[0];
}

function readBound(value: Scalar, field: QueryField): number {
  const type = field.type === 'date' || field.type === 'boolean' ? field.type : 'number';
  const number = readNumeric(value, type);
  if (number === undefined) throw misfit(field, describeMisfit(value, type));
  return number;
}

/** Numbers, dates and booleans. */
export const NUMERIC: Scale<number> = {
  least: -Number.MAX_VALUE,
  greatest: Number.MAX_VALUE,
  gte: readBound,
  lte(value: Scalar, field: QueryField): number {
    const date = field.type === 'date' ? readDate(value) : undefined;
    if (!date) return readBound(value, field);
    return date.dateOnly ? date.millis + DAY_MILLIS - 1 : date.millis;
  },
  above: nextUp,
  below: (low: number): number => -nextUp(-low),
  precedes: (a: number, b: number): boolean => a < b,
  isEmpty: (low: number, high: number): boolean => low > high,
};

function readText(value: Scalar, field: QueryField): string {
  if (Number.isInteger(value) && !Number.isSafeInteger(value)) {
    throw misfit(field, `${value} may have lost digits as a JSON number. The field is a string: put it in quotes.`);
  }
  return readString(value);
}

/** The text that follows s most closely is s and a zero byte; no UTF-8 has the byte 0xff. */
export const TEXT: Scale<Uint8Array> = {
  least: Uint8Array.of(0),
  greatest: Uint8Array.of(0xff),
  gte: (value: Scalar, field: QueryField): Uint8Array => Buffer.from(readText(value, field)),
  lte: (value: Scalar, field: QueryField): Uint8Array => Buffer.from(`${readText(value, field)}\0`),
  above: (high: Uint8Array): Uint8Array => high,
  below: (low: Uint8Array): Uint8Array => low,
  precedes: (a: Uint8Array, b: Uint8Array): boolean => Buffer.compare(a, b) < 0,
  isEmpty: (low: Uint8Array, high: Uint8Array): boolean => Buffer.compare(low, high) >= 0,
};

/** The values in both lists of intervals. */
export function intersect<T>(scale: Scale<T>, a: readonly T[], b: readonly T[]): T[] {
  const both: T[] = [];
  for (let i = 0; i < a.length; i += 2) {
    for (let j = 0; j < b.length; j += 2) {
      const low = scale.precedes(a[i], b[j]) ? b[j] : a[i];
      const high = scale.precedes(a[i + 1], b[j + 1]) ? a[i + 1] : b[j + 1];
      if (!scale.isEmpty(low, high)) both.push(low, high);
    }
  }
  return both;
}

export function readRange<T>(scale: Scale<T>, range: Range, field: QueryField): T[] {
  if (typeof range !== 'object') return between(scale, field, range, range);
  return isPair(range) ? between(scale, field, range[0], range[1]) : readBounds(scale, range, field);
}

/** As `readRange`, with a short cut for the commonest range of all: two JSON numbers in order. */
export function readNumericRange(range: Range, field: QueryField): number[] {
  if (field.type === 'number' && isPair(range)) {
    const low = range[0];
    const high = range[1];
    if (typeof low === 'number' && typeof high === 'number' && low <= high && high - low < Infinity) return [low, high];
  }
  return readRange(NUMERIC, range, field);
}

function isPair(range: Range): range is readonly [Scalar | null, Scalar | null] {
  return Array.isArray(range);
}

type End = Scalar | null | undefined;

function isGiven(end: End): end is Scalar {
  return end !== null && end !== undefined;
}

/** The interval from `from` to `to`, each end included unless it is open. */
function between<T>(scale: Scale<T>, field: QueryField, from: End, to: End, openLow = false, openHigh = false): T[] {
  let low = isGiven(from) ? scale.gte(from, field) : scale.least;
  let high = isGiven(to) ? scale.lte(to, field) : scale.greatest;
  if (isGiven(from) && isGiven(to) && scale.isEmpty(low, high)) {
    throw misfit(
      field,
      `the low end ${showScalar(from)} is above the high end ${showScalar(to)}. Swap them, or for a range that runs ` +
        `past the top and on from the bottom, use wrap: ${field.name}.wrap=low..high or {"wrap": [low, high]}.`,
    );
  }
  if (openLow && isGiven(from)) low = scale.above(scale.lte(from, field));
  if (openHigh && isGiven(to)) high = scale.below(scale.gte(to, field));
  if (scale.precedes(low, scale.least)) low = scale.least;
  return scale.isEmpty(low, high) ? [] : [low, high];
}

/** All the bounds that are given hold at once. */
function readBounds<T>(scale: Scale<T>, { eq, gt, gte, lt, lte, wrap }: Bounds, field: QueryField): T[] {
  let intervals = between(scale, field, gt ?? gte, lt ?? lte, isGiven(gt), isGiven(lt));
  if ((isGiven(gt) && isGiven(gte)) || (isGiven(lt) && isGiven(lte))) {
    intervals = intersect(scale, intervals, between(scale, field, gte, lt, false, true));
    intervals = intersect(scale, intervals, between(scale, field, gt, lte, true, false));
    intervals = intersect(scale, intervals, between(scale, field, gte, lte));
  }
  if (isGiven(eq)) intervals = intersect(scale, intervals, between(scale, field, eq, eq));
  if (wrap) intervals = intersect(scale, intervals, readWrap(scale, wrap, field));
  return intervals;
}

function readWrap<T>(scale: Scale<T>, [from, to]: readonly [Scalar, Scalar], field: QueryField): T[] {
  const low = scale.gte(from, field);
  const high = scale.lte(to, field);
  return scale.isEmpty(low, high) ? [scale.least, high, low, scale.greatest] : [low, high];
}
