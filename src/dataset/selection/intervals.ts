/**
 * Sets of values as a flat list of bounds, ascending and disjoint: [low, high, low, high, …]. Those of numbers are
 * closed and finite. Those of texts are half-open over UTF-8, and never hold the empty text. No missing value is in any.
 */
import { nextDown, nextUp } from '../../index/floats.js';

/** How one kind of value is ordered. */
export interface Domain<T> {
  readonly least: T;
  readonly greatest: T;
  /** The low end of what lies above an interval with this high end. */
  above(high: T): T;
  /** The high end of what lies below an interval with this low end. */
  below(low: T): T;
  compare(a: T, b: T): number;
  isEmpty(low: T, high: T): boolean;
}

/** Numbers, dates and booleans. */
export const NUMBERS: Domain<number> = {
  least: -Number.MAX_VALUE,
  greatest: Number.MAX_VALUE,
  above: nextUp,
  below: nextDown,
  compare: (a: number, b: number): number => +(a > b) - +(a < b),
  isEmpty: (low: number, high: number): boolean => low > high,
};

/** Each is a `Value`: its UTF-8, which never has the byte 0xff, with a byte to a character. */
export const TEXTS: Domain<string> = {
  least: '\0',
  greatest: '\xff',
  above: (high: string): string => high,
  below: (low: string): string => low,
  compare: (a: string, b: string): number => (a < b ? -1 : +(a !== b)),
  isEmpty: (low: string, high: string): boolean => low >= high,
};

export function interval<T>(domain: Domain<T>, from: T, to: T): T[] {
  const low = domain.compare(from, domain.least) < 0 ? domain.least : from;
  const high = domain.compare(to, domain.greatest) > 0 ? domain.greatest : to;
  return domain.isEmpty(low, high) ? [] : [low, high];
}

export function intersect<T>(domain: Domain<T>, a: readonly T[], b: readonly T[]): T[] {
  const both: T[] = [];
  for (let i = 0, j = 0; i < a.length && j < b.length; ) {
    const low = domain.compare(a[i], b[j]) < 0 ? b[j] : a[i];
    const endsFirst = domain.compare(a[i + 1], b[j + 1]) < 0;
    const high = endsFirst ? a[i + 1] : b[j + 1];
    if (!domain.isEmpty(low, high)) both.push(low, high);
    if (endsFirst) i += 2;
    else j += 2;
  }
  return both;
}

/** The values in any of some single intervals, each of which may be empty. */
export function unite<T>(domain: Domain<T>, intervals: readonly T[][]): T[] {
  const united: T[] = [];
  for (const [low, high] of intervals.filter(({ length }) => length > 0).sort((a, b) => domain.compare(a[0], b[0]))) {
    const last = united.length - 1;
    if (last < 0 || domain.compare(low, united[last]) > 0) united.push(low, high);
    else if (domain.compare(high, united[last]) > 0) united[last] = high;
  }
  return united;
}

export function complement<T>(domain: Domain<T>, intervals: readonly T[]): T[] {
  const gaps: T[] = [];
  for (let i = 0; i <= intervals.length; i += 2) {
    const low = i === 0 ? domain.least : domain.above(intervals[i - 1]);
    const high = i === intervals.length ? domain.greatest : domain.below(intervals[i]);
    if (!domain.isEmpty(low, high)) gaps.push(low, high);
  }
  return gaps;
}
