/** The queries that a comparison times: the user's, or ones made up from the points themselves. */
import type { Limits } from '../limits.js';
import { compareCells, gatherRows, isMissing, isNumeric, textAt } from './points/cells.js';
import { Criteria } from './queries/criteria.js';
import { type Fields, fieldsOf, type QueryField } from './queries/fields.js';
import { readOrigin } from './queries/nearest.js';
import { startBatch } from './queries/run.js';
import type { FieldBox, Query, Range } from './query.js';
import type { Schema } from './schema.js';
import type { Table } from './table.js';
import type { Segment, Steps, StoredColumn, View } from './view.js';

const SAMPLED_POINTS = 2048;
const SAMPLED_BOXES = 48;
/** The share of evenly spread points that a sampled box would hold, in turn. */
const SHARES = [0.0001, 0.001, 0.01, 0.1];
/** Its multiples spread evenly over [0, 1) and fall in step with no pattern in the data. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** Copying points out costs the same on every structure, so the queries are timed without it. */
export function readyQueries(queries: readonly Query[]): Query[] {
  return queries.map((query) => ({ ...query, explain: false, ...(returnsPoints(query) && { fields: [] }) }));
}

function returnsPoints({ op }: Query): boolean {
  return op === 'report' || op === 'top' || op === 'nearest';
}

/** A count, an aggregate and a report for each of some boxes, of several sizes, around points of the dataset. */
export function sampleQueries(view: View): Query[] {
  const rows = sampleRows(view);
  const axes = fieldsOf(view.schema).dimensions.map(({ name, position }) => {
    const column = view.columns[position];
    const present = rows.filter((row) => !isMissing(column, row));
    return { name, column, sorted: sortRows(column, present) };
  });

  return Array.from({ length: SAMPLED_BOXES }, (_, i): Query[] => {
    const center = rows[i % rows.length];
    const side = SHARES[i % SHARES.length] ** (1 / axes.length);
    const box: FieldBox = Object.fromEntries(
      axes.flatMap(({ name, column, sorted }): [string, Range][] => {
        const at = sorted.indexOf(center);
        if (at < 0) return [];
        const reach = Math.round((side * sorted.length) / 2);
        const ends = [sorted[Math.max(at - reach, 0)], sorted[Math.min(at + reach, sorted.length - 1)]];
        return [[name, [valueAt(column, ends[0]), valueAt(column, ends[1])]]];
      }),
    );
    return [
      { op: 'count', box },
      { op: 'aggregate', box, fields: view.schema.measures.slice(0, 1) },
      { op: 'report', box, fields: [] },
    ];
  }).flat();
}

function sampleRows({ live, rowCount }: View): number[] {
  const rows = new Set<number>();
  for (let i = 1; i <= 4 * SAMPLED_POINTS && rows.size < SAMPLED_POINTS; i++) {
    const row = Math.floor(((i * GOLDEN) % 1) * rowCount);
    if (row < rowCount && live[row]) rows.add(row);
  }
  return [...rows];
}

function sortRows(column: StoredColumn, rows: number[]): number[] {
  return column.type === null ? rows : rows.sort((a, b) => compareCells(column, a, column, b));
}

function valueAt(column: StoredColumn, row: number): number | string | null {
  if (column.type === null) return null;
  return isNumeric(column) ? column.values[row] : textAt(column, row);
}

/** The positions of the fields that the index or a query reads. Throws the Problem of any query that is at fault. */
export function* fieldsRead(schema: Schema, queries: readonly Query[], limits: Limits): Steps<number[]> {
  const rehearsal = startBatch(emptyView(schema), queries, limits);
  if ('steps' in rehearsal) yield* rehearsal.steps;

  const fields = fieldsOf(schema);
  const read = new Set([...fields.dimensions, ...fields.list(schema.measures)]);
  for (const query of queries) {
    for (const { field } of new Criteria(fields, query, limits).conditions) read.add(field);
    for (const field of operands(fields, query)) read.add(field);
    yield;
  }
  return [...read].map(({ position }) => position);
}

function operands(fields: Fields, query: Query): readonly QueryField[] {
  if (query.op === 'aggregate') return fields.list(query.fields ?? []);
  if (query.op === 'top') return fields.list([query.by]);
  if (query.op === 'histogram') return fields.list(query.bins.map(({ field }) => field));
  return query.op === 'nearest' ? readOrigin(fields, query).axes : [];
}

function emptyView(schema: Schema): View {
  const none = new Uint32Array(0);
  const columns = schema.fields.map(({ name, type }): StoredColumn => {
    if (type === 'string' || type === 'json')
      return { name, type, starts: none, lengths: none, bytes: new Uint8Array(0) };
    return type === null ? { name, type } : { name, type, values: new Float64Array(0) };
  });
  return viewOf(schema, columns, 0, []);
}

/** A view of `count` live points, all of which the segments hold. */
export function viewOf(schema: Schema, columns: StoredColumn[], count: number, segments: Segment[]): View {
  return {
    schema,
    count,
    rowCount: count,
    live: new Uint8Array(count).fill(1),
    sequence: new Float64Array(count).map((_, row) => row + 1),
    columns,
    segments,
    buffer: new Uint32Array(0),
    bufferLength: 0,
    gather: (rows: Uint32Array, fields: readonly number[]): Table => gatherRows(columns, rows, fields),
  };
}
