/** The ops of an aggregate: which types have each, what it needs of the values, and how it is worked out. */
import { Problem, quote } from '../../problem.js';
import type { Value } from '../columns/encoding.js';
import type { Read } from '../engine/read.js';
import { AGGREGATE_OPS, type AggregateOp, type FieldAggregate, PERCENTILE, type Scalar } from '../query.js';
import { formatDate } from '../scalars.js';
import type { QueryField } from '../selection/fields.js';
import type { Steps } from '../steps.js';
import type { FieldType } from '../table.js';
import { countDistinct } from './distinct.js';
import { type Overflow, product, scaledSum, standardDeviation } from './moments.js';
import type { FieldPartial } from './partial.js';
import { percentile } from './quantile.js';

/** What a search must find out about a field's values, beside their number. */
export interface Needs {
  readonly sum: boolean;
  /** The least and the greatest. */
  readonly extremes: boolean;
  /** A way to count those below a pivot. */
  readonly ranks: boolean;
  values: boolean;
}

/** A field, and the figures that are wanted of it. */
export interface Measurement {
  readonly field: QueryField;
  readonly ops: readonly AggregateOp[];
}

type Result = Value | Overflow | null;

interface Figure {
  /** A field with no type yet counts as a number that is always missing, and a boolean as 0 or 1. */
  readonly types: readonly FieldType[];
  readonly needs: readonly (keyof Needs)[];
  /** True if it is one of the field's own values or lies between two, and so is written as they are. */
  readonly isValue?: boolean;
  /** What it is where there are no values. */
  readonly ofNone: number | null;
  of(partial: FieldPartial, read: Read): Result | Steps<Result>;
}

const ARITHMETIC: readonly FieldType[] = ['number', 'boolean'];
const SPACED: readonly FieldType[] = [...ARITHMETIC, 'date'];
const ORDERED: readonly FieldType[] = [...SPACED, 'string'];
/** While the values' magnitudes add up to less than this, no order of adding them overflows. */
const SAFE_TOTAL = 1e308;

const FIGURES: Record<(typeof AGGREGATE_OPS)[number], Figure> = {
  count: { types: [...ORDERED, 'json'], needs: [], ofNone: 0, of: ({ count }) => count },
  sum: {
    types: ARITHMETIC,
    needs: ['sum', 'extremes'],
    ofNone: 0,
    of: (partial, read) => (mayOverflow(partial) ? safeSum(partial, read) : partial.sum),
  },
  min: { types: ORDERED, needs: ['extremes'], isValue: true, ofNone: null, of: ({ min }) => min },
  max: { types: ORDERED, needs: ['extremes'], isValue: true, ofNone: null, of: ({ max }) => max },
  mean: { types: SPACED, needs: ['sum', 'extremes'], isValue: true, ofNone: null, of: mean },
  stddev: {
    types: SPACED,
    needs: ['extremes', 'values'],
    ofNone: null,
    of: (partial, { meter }) => standardDeviation(partial, meter),
  },
  product: { types: ARITHMETIC, needs: ['values'], ofNone: 1, of: (partial, { meter }) => product(partial, meter) },
  median: percentileFigure(50),
  distinct: { types: ORDERED, needs: ['values'], ofNone: 0, of: countDistinct },
};

const DEFAULT_OPS: readonly AggregateOp[] = ['count', 'sum', 'min', 'max', 'mean'];

function percentileFigure(percent: number): Figure {
  return {
    types: SPACED,
    needs: ['ranks'],
    isValue: true,
    ofNone: null,
    of: (partial, { meter }) => percentile(partial, percent, meter),
  };
}

export function isOp(name: string): name is AggregateOp {
  return Object.hasOwn(FIGURES, name) || PERCENTILE.test(name);
}

function figureOf(op: AggregateOp): Figure {
  return FIGURES[op as keyof typeof FIGURES] ?? percentileFigure(Number(op.slice(1)));
}

function mayOverflow({ count, min, max }: Pick<FieldPartial, 'count' | 'min' | 'max'>): boolean {
  return count * Math.max(-(min as number), max as number) > SAFE_TOTAL;
}

function* safeSum(partial: FieldPartial, { meter }: Read): Steps<number | Overflow> {
  return (yield* scaledSum(partial, meter)).sum;
}

function* mean(partial: FieldPartial, { meter }: Read): Steps<number> {
  const value = mayOverflow(partial) ? (yield* scaledSum(partial, meter)).mean : partial.sum / partial.count;
  // Rounding must not take the mean past the values themselves.
  return Math.min(Math.max(value, partial.min as number), partial.max as number);
}

/** The ops that were asked for, each once; or else the usual ones that the field's type has. */
export function readOps(field: QueryField, asked: readonly AggregateOp[] | undefined): readonly AggregateOp[] {
  const has = (op: AggregateOp): boolean => isOp(op) && figureOf(op).types.includes(field.type ?? 'number');
  if (!asked) return DEFAULT_OPS.filter(has);
  const refused = asked.find((op) => !has(op));
  if (refused === undefined) return [...new Set(asked)];
  const allowed = [...AGGREGATE_OPS.filter(has), ...(has('p0') ? ['p0 to p100'] : [])];
  throw new Problem(
    'invalid-request',
    `Field ${quote(field.name)} has the type ${field.type}, which has no ${quote(refused)}. ` +
      `Leave the field out, or keep "ops" to: ${allowed.join(', ')}.`,
  );
}

export function needsOf({ ops }: Measurement): Needs {
  const needs = { sum: false, extremes: false, ranks: false, values: false };
  for (const op of ops) for (const need of figureOf(op).needs) needs[need] = true;
  return needs;
}

/** True if a sum may have overflowed, and there are no values to add up with more care. They take a round of their own. */
export function lacksValues(needs: Needs, partial: Pick<FieldPartial, 'count' | 'min' | 'max'>): boolean {
  return needs.sum && !needs.values && mayOverflow(partial);
}

/** One figure, as it is compared with others. */
export function* figureValue(
  field: QueryField,
  op: AggregateOp,
  partial: FieldPartial,
  read: Read,
): Steps<Value | null> {
  const figure = figureOf(op);
  const outcome = partial.count === 0 ? figure.ofNone : figure.of(partial, read);
  const result = typeof outcome === 'object' && outcome !== null && 'next' in outcome ? yield* outcome : outcome;
  if (typeof result !== 'object' || result === null) return result;
  // JSON has no infinity, and null would read as "no values".
  throw new Problem(
    'limit-exceeded',
    `The ${op} of field ${quote(field.name)} overflows float64: its size is about 1e${Math.floor(result.log10)}, ` +
      `and the most is 1.8e308. Narrow the box, or leave "${op}" out of "ops".`,
  );
}

/** A value as an answer has it. */
export function present(value: Value, type: FieldType | null): Scalar {
  if (typeof value === 'string') return Buffer.from(value, 'latin1').toString();
  if (type === 'boolean') return value === 1;
  return type === 'date' ? formatDate(Math.round(value)) : value;
}

/** What a figure takes as JSON, a text aside. */
const FIGURE_BYTES = 32;

/** The figures of some fields, as an answer has them. */
export function* answerFigures(
  measurements: readonly Measurement[],
  partials: readonly FieldPartial[],
  read: Read,
): Steps<Record<string, FieldAggregate>> {
  const entries: [string, FieldAggregate][] = [];
  for (const [i, { field, ops }] of measurements.entries()) {
    const figures: FieldAggregate = {};
    let bytes = field.name.length;
    for (const op of ops) {
      const value = yield* figureValue(field, op, partials[i], read);
      const isPlain = value === null || field.type === 'boolean' || !figureOf(op).isValue;
      figures[op] = isPlain ? value : (present(value, field.type) as number | string);
      bytes += FIGURE_BYTES + (typeof value === 'string' ? value.length : 0);
    }
    read.holdAnswer(bytes);
    entries.push([field.name, figures]);
  }
  return Object.fromEntries(entries);
}
