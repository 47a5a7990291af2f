/** The queries that a comparison times: the user's, or ones made up from the points themselves. */
import type { Limits } from '../../limits.js';
import { decode, type Value } from '../columns/encoding.js';
import { Read } from '../engine/read.js';
import { present } from '../figures/figures.js';
import { compareValues } from '../ordering/sort-keys.js';
import { scopeFor } from '../queries/answer.js';
import { answerBatch } from '../queries/batch.js';
import { planQuery } from '../queries/registry.js';
import type { FieldBox, Query, Range } from '../query.js';
import type { Schema } from '../schema.js';
import type { Segment } from '../segments/segment.js';
import { readSelection } from '../selection/criteria.js';
import { fieldsOf } from '../selection/fields.js';
import type { Steps } from '../steps.js';
import type { View } from '../view.js';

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
  const points = samplePoints(view);
  const axes = fieldsOf(view.schema).dimensions.map((field) => {
    const values = points.map(({ segment, slot }) => {
      const column = segment.column(field.position);
      return column ? decode(column.encoding, column.codes[slot]) : null;
    });
    return { field, values, sorted: values.filter((value) => value !== null).sort((a, b) => compareValues(a, b, 1)) };
  });

  return Array.from({ length: SAMPLED_BOXES }, (_, i): Query[] => {
    const side = SHARES[i % SHARES.length] ** (1 / axes.length);
    const box: FieldBox = Object.fromEntries(
      axes.flatMap(({ field, values, sorted }): [string, Range][] => {
        const at = sorted.indexOf(values[i % values.length] as Value);
        if (at < 0) return [];
        const reach = Math.round((side * sorted.length) / 2);
        const [low, high] = [sorted[Math.max(at - reach, 0)], sorted[Math.min(at + reach, sorted.length - 1)]];
        return [[field.name, [present(low, field.type), present(high, field.type)]]];
      }),
    );
    return [
      { op: 'count', box },
      { op: 'aggregate', box, fields: view.schema.measures.slice(0, 1) },
      { op: 'report', box, fields: [] },
    ];
  }).flat();
}

function samplePoints({ segments }: View): { segment: Segment; slot: number }[] {
  const slots = segments.reduce((total, { segment }) => total + segment.length, 0);
  const points = new Map<number, { segment: Segment; slot: number }>();
  for (let i = 1; slots > 0 && i <= 4 * SAMPLED_POINTS && points.size < SAMPLED_POINTS; i++) {
    const drawn = Math.floor(((i * GOLDEN) % 1) * slots);
    let [source, slot] = [0, drawn];
    while (slot >= segments[source].segment.length) slot -= segments[source++].segment.length;
    const { segment, deletions } = segments[source];
    if (!deletions?.has(slot)) points.set(drawn, { segment, slot });
  }
  return [...points.values()];
}

/** The names of the fields that a segment or a query needs. Throws the Problem of any query that is at fault. */
export function* fieldsRead(schema: Schema, queries: readonly Query[], limits: Limits): Steps<string[]> {
  const rehearsal = new Read({ schema, version: 0, count: 0, segments: [] }, limits);
  yield* answerBatch(rehearsal, queries);

  const scope = scopeFor(rehearsal);
  const read = new Set([schema.key, ...schema.dimensions, ...schema.measures]);
  for (const query of queries) {
    const { conditions, any = [] } = readSelection(query, scope);
    const fields = [...[...conditions, ...any.flat()].map(({ field }) => field), ...planQuery(query, scope).reads];
    for (const { position } of fields) read.add(schema.fields[position].name);
    yield;
  }
  return [...read];
}
