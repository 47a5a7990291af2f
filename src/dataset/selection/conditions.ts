/** Turns what a box says of one field into the set of stored values that meet it. */
import { textValue, type Value } from '../columns/encoding.js';
import type { Bounds, Range, Scalar } from '../query.js';
import { MAX_SET } from '../query.js';
import { readString, showScalar } from '../scalars.js';
import { type BoundReader, misfit } from './bounds.js';
import { type QueryField, wrongType } from './fields.js';
import { complement, type Domain, intersect, interval, NUMBERS, TEXTS, unite } from './intervals.js';

/** A value must lie in one of the intervals; or, with `missing`, there must be none. */
export interface Condition {
  readonly field: Pick<QueryField, 'position' | 'dimension'>;
  readonly intervals: readonly number[] | readonly string[];
  readonly missing: boolean;
}

type End = Scalar | null | undefined;

/** The values of one field, and the interval of those that equal a user's. */
class Axis<T> {
  constructor(
    readonly domain: Domain<T>,
    readonly field: QueryField,
    readonly locate: (value: Scalar) => [low: T, high: T],
  ) {}

  /** From `from` to `to`, both included. */
  between(from: End, to: End): T[] {
    const { domain, field } = this;
    const low = isGiven(from) ? this.locate(from)[0] : domain.least;
    const high = isGiven(to) ? this.locate(to)[1] : domain.greatest;
    if (!isGiven(from) || !isGiven(to) || !domain.isEmpty(low, high)) return interval(domain, low, high);
    throw misfit(
      field,
      `the low end ${showScalar(from)} is above the high end ${showScalar(to)}. Swap them, or for a range that runs ` +
        `past the top and on from the bottom, use wrap: ${field.name}.wrap=low..high or {"wrap": [low, high]}. ` +
        `A pair is a range; for either of two values, use ${field.name}.in=a,b or {"in": [a, b]}.`,
    );
  }

  oneOf(values: readonly Scalar[]): T[] {
    if (values.length > MAX_SET)
      throw misfit(this.field, `the set has ${values.length} values, and the most is ${MAX_SET}.`);
    return unite(
      this.domain,
      values.map((value) => interval(this.domain, ...this.locate(value))),
    );
  }
}

type Operators = { [Name in keyof Bounds]-?: <T>(operand: NonNullable<Bounds[Name]>, axis: Axis<T>) => T[] };

/** The values that each operator lets through. */
const OPERATORS: Operators = {
  eq: (value, axis) => axis.between(value, value),
  gte: (value, axis) => axis.between(value, null),
  lte: (value, axis) => axis.between(null, value),
  gt: (value, axis) => complement(axis.domain, axis.between(null, value)),
  lt: (value, axis) => complement(axis.domain, axis.between(value, null)),
  in: (values, axis) => axis.oneOf(values),
  notIn: (values, axis) => complement(axis.domain, axis.oneOf(values)),
  ne: (value, axis) => complement(axis.domain, axis.between(value, value)),
  missing: (missing, axis) => (missing ? [] : axis.between(null, null)),
  wrap([from, to], axis) {
    const wraps = axis.domain.isEmpty(axis.locate(from)[0], axis.locate(to)[1]);
    return wraps ? [...axis.between(null, to), ...axis.between(from, null)] : axis.between(from, to);
  },
  prefix<T>(text: string, { domain, field }: Axis<T>): T[] {
    if (field.type !== 'string')
      throw misfit(field, `"prefix" is for strings, and it has the type ${field.type}. Give a range.`);
    const start = textValue(readString(text));
    return interval(domain, start as T, (start + TEXTS.greatest) as T);
  },
};

function isGiven<T>(operand: T | null | undefined): operand is T {
  return operand !== null && operand !== undefined;
}

export function isPair(range: Range): range is readonly [Scalar | null, Scalar | null] {
  return Array.isArray(range);
}

/** The operators that a range gives a value. */
export function operatorsIn(bounds: Bounds): (keyof Bounds)[] {
  return (Object.keys(bounds) as (keyof Bounds)[]).filter((name) => isGiven(bounds[name]));
}

export function readCondition(field: QueryField, range: Range, reader: BoundReader): Condition {
  // The commonest range of all: two JSON numbers in order.
  if (field.type === 'number' && isPair(range)) {
    const [low, high] = range;
    const isPlain = typeof low === 'number' && typeof high === 'number' && low <= high && high - low < Infinity;
    if (isPlain) return { field, intervals: [low, high], missing: false };
  }
  const bounds = typeof range === 'object' && !isPair(range) ? range : undefined;
  const asksOnlyPresence = bounds?.missing !== undefined && operatorsIn(bounds).length === 1;
  const missing = asksOnlyPresence && bounds.missing === true;
  if (field.type === null || missing) return { field, intervals: [], missing };
  if (field.type === 'json' && !asksOnlyPresence) {
    throw wrongType(field, 'a box', 'Upload the part to be queried as a field of its own.');
  }
  const intervals =
    field.type === 'string' || field.type === 'json'
      ? readRange(new Axis(TEXTS, field, (value) => reader.texts(value, field)), range)
      : readRange(new Axis(NUMBERS, field, (value) => reader.numbers(value, field)), range);
  return { field, intervals, missing };
}

function readRange<T>(axis: Axis<T>, range: Range): T[] {
  if (typeof range !== 'object') return axis.between(range, range);
  if (isPair(range)) return axis.between(range[0], range[1]);
  // Ends that are the wrong way round are a slip, open or not.
  for (const low of [range.gt, range.gte]) {
    for (const high of [range.lt, range.lte]) if (isGiven(low) && isGiven(high)) axis.between(low, high);
  }
  let intervals: T[] | undefined;
  for (const name of operatorsIn(range)) {
    if (!Object.hasOwn(OPERATORS, name))
      throw misfit(axis.field, `this release does not know the condition "${name}".`);
    const met = OPERATORS[name](range[name] as never, axis);
    intervals = intervals ? intersect(axis.domain, intervals, met) : met;
  }
  return intervals ?? axis.between(null, null);
}

/** Requires a numeric field to have a value, from `low` to `high`. */
export function numberCondition(field: Condition['field'], low = -Infinity, high = Infinity): Condition {
  return { field, intervals: interval(NUMBERS, low, high), missing: false };
}

/** What meets both conditions on one field. */
export function both(a: Condition, b: Condition): Condition {
  const domain = (typeof a.intervals[0] === 'number' ? NUMBERS : TEXTS) as Domain<Value>;
  const intervals = intersect(domain, a.intervals, b.intervals) as Condition['intervals'];
  return { field: a.field, intervals, missing: a.missing && b.missing };
}
