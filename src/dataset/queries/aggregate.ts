/** `aggregate`: figures of some fields over the matches. */
import type { Summary } from '../../index/types.js';
import { Problem, quote } from '../../problem.js';
import { textAt } from '../points/cells.js';
import { AGGREGATE_OPS, type AggregateOp, type Answer, type FieldAggregate, type Query } from '../query.js';
import { formatDate } from '../scalars.js';
import type { FieldType } from '../table.js';
import type { Steps, View } from '../view.js';
import { textOf, valuesOf } from './columns.js';
import type { QueryField } from './fields.js';
import { visitMatches } from './matches.js';
import { Moments, type Overflow } from './moments.js';
import type { Search } from './search.js';
import { summarize } from './summaries.js';

const DEFAULT_OPS: readonly AggregateOp[] = ['count', 'sum', 'min', 'max', 'mean'];

/** A boolean counts as 0 or 1. A field with no type yet is aggregated as a number that is always missing. */
const OPS_BY_TYPE: Record<FieldType, readonly AggregateOp[]> = {
  number: AGGREGATE_OPS,
  boolean: AGGREGATE_OPS,
  date: ['count', 'min', 'max', 'mean', 'stddev'],
  string: ['count', 'min', 'max'],
  json: ['count'],
};

const MOMENTS_COST = 12;
/** While the values' magnitudes add up to less than this, no order of adding them overflows. */
const SAFE_TOTAL = 1e308;

export function* aggregate(search: Search, query: Extract<Query, { op: 'aggregate' }>): Steps<Answer> {
  const fields = search.fields.list(query.fields ?? search.view.schema.measures);
  const ops = fields.map((field) => opsOf(field, query.ops));
  const { count, each } = yield* summarize(search, fields);

  const moments = fields.map((field, i) =>
    needsMoments(ops[i], each[i]) ? new Moments(valuesOf(search.view, field), each[i]) : undefined,
  );
  const needed = moments.filter((one) => one !== undefined);
  if (needed.length > 0) {
    const ofRows = (rows: Uint32Array, length: number): void => {
      for (const one of needed) one.addRows(rows, length);
    };
    yield* visitMatches(search, { cost: needed.length * MOMENTS_COST, ofRows }, true);
  }

  const entries = fields.map((field, i): [string, FieldAggregate] => {
    const figures: FieldAggregate = {};
    for (const op of ops[i]) figures[op] = figureOf(search.view, field, op, each[i], moments[i]);
    return [field.name, figures];
  });
  return { count, fields: Object.fromEntries(entries) };
}

function opsOf(field: QueryField, asked: readonly AggregateOp[] | undefined): readonly AggregateOp[] {
  const allowed = OPS_BY_TYPE[field.type ?? 'number'];
  if (!asked) return allowed === AGGREGATE_OPS ? DEFAULT_OPS : DEFAULT_OPS.filter((op) => allowed.includes(op));
  const refused = asked.find((op) => !allowed.includes(op));
  if (refused === undefined) return asked.length > AGGREGATE_OPS.length ? [...new Set(asked)] : asked;
  throw new Problem(
    'invalid-request',
    `Field ${quote(field.name)} has the type ${field.type}, which has no ${quote(refused)}. ` +
      `Leave the field out, or keep "ops" to: ${allowed.join(', ')}.`,
  );
}

function needsMoments(ops: readonly AggregateOp[], { count, min, max }: Summary): boolean {
  if (count === 0) return false;
  const mayOverflow = count * Math.max(-min, max) > SAFE_TOTAL;
  return ops.some((op) => op === 'stddev' || op === 'product' || (mayOverflow && (op === 'sum' || op === 'mean')));
}

function figureOf(
  view: View,
  field: QueryField,
  op: AggregateOp,
  summary: Summary,
  moments: Moments | undefined,
): number | string | null {
  if (op === 'count') return summary.count;
  if (op === 'sum') return withinFloat(moments?.sum ?? summary.sum, field, op);
  if (op === 'product') return withinFloat(moments?.product ?? 1, field, op);
  if (summary.count === 0) return null;
  if (op === 'stddev') return moments?.stddev ?? null;

  const { sum, count, min, max } = summary;
  // Rounding must not take the mean past the values themselves.
  const value = op === 'mean' ? Math.min(Math.max(moments?.mean ?? sum / count, min), max) : summary[op];
  if (field.type === 'string') return textAt(textOf(view, field), value);
  return field.type === 'date' ? formatDate(Math.round(value)) : value;
}

/** JSON has no infinity, and null would read as "no values". */
function withinFloat(value: number | Overflow, field: QueryField, op: AggregateOp): number {
  if (typeof value === 'number') return value;
  throw new Problem(
    'limit-exceeded',
    `The ${op} of field ${quote(field.name)} overflows float64: its size is about 1e${Math.floor(value.log10)}, ` +
      `and the most is 1.8e308. Narrow the box, or leave "${op}" out of "ops".`,
  );
}
