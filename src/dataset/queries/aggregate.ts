/** `aggregate`: figures of some fields over the matches, all from one search. */
import type { Backlog } from '../../index/backlog.js';
import type { Box } from '../../index/types.js';
import type { Collector, Span } from '../engine/collector.js';
import type { Matches, Reducer } from '../engine/matches.js';
import type { Read } from '../engine/read.js';
import type { SegmentMatches } from '../engine/segment-matches.js';
import type { Vector } from '../engine/vector.js';
import { FieldAccumulator } from '../figures/accumulator.js';
import { answerFigures, lacksValues, type Measurement, type Needs, needsOf, readOps } from '../figures/figures.js';
import { type FieldPartial, mergePartials, NO_VALUES } from '../figures/partial.js';
import { recallValues, type ValuesQuestion } from '../figures/recall.js';
import type { SegmentIndex } from '../segments/segment.js';
import type { Condition } from '../selection/conditions.js';
import { finished, type Steps } from '../steps.js';
import type { QueryDefinition } from './definition.js';

export interface Totals {
  readonly count: number;
  readonly fields: readonly FieldPartial[];
}

class Aggregator implements Collector {
  readonly cost: number;
  count = 0;

  constructor(private readonly fields: readonly FieldAccumulator[]) {
    this.cost = 3 * fields.length;
  }

  askIndex({ structure, measures }: SegmentIndex, box: Box, backlog: Backlog): boolean {
    const { fields } = this;
    const positions = fields.map(({ field, summarizes }) => (summarizes ? measures.indexOf(field) : -1));
    if (fields.length === 0) this.count += structure.count(box, backlog);
    else if (positions.includes(-1) || structure.definition.countsOnly) return false;
    else
      this.count += structure.summarize(
        box,
        positions,
        fields.map(({ tally }) => tally),
        backlog,
      );
    return true;
  }

  takeSpan(span: Span): boolean {
    if (!this.fields.every((field) => field.canTake(span))) return false;
    for (const field of this.fields) field.take(span);
    this.count += span.end - span.start - span.deleted;
    return true;
  }

  splits(span: Span): boolean {
    return this.fields.every((field) => field.mayTakeHalf(span));
  }

  collect(vector: Vector): void {
    this.count += vector.count;
    for (const field of this.fields) field.collect(vector);
  }
}

interface TotalsOptions {
  readonly fields: readonly { readonly position: number; readonly needs: Needs }[];
  readonly extra: readonly Condition[] | undefined;
}

export function totalling(options: TotalsOptions, read: Read): Reducer<Totals> {
  const { fields, extra } = options;
  return {
    task: { name: 'totals', options },
    empty: { count: 0, fields: fields.map(() => NO_VALUES) },
    divisible: fields.every(({ needs }) => !needs.values && !needs.ranks),
    *search(matches: SegmentMatches): Steps<Totals> {
      const accumulators = fields.map(({ position, needs }) => {
        const column = matches.segment.column(position);
        return column && new FieldAccumulator(position, column, needs, matches, read);
      });
      const aggregator = new Aggregator(accumulators.filter((accumulator) => accumulator !== undefined));
      yield* matches.collect(aggregator, extra);
      return { count: aggregator.count, fields: accumulators.map((accumulator) => accumulator?.finish() ?? NO_VALUES) };
    },
    merge: (a, b) =>
      finished({ count: a.count + b.count, fields: a.fields.map((partial, i) => mergePartials(partial, b.fields[i])) }),
    pack: ({ count, fields }) =>
      finished({ count, fields: fields.map((partial) => ({ ...partial, runs: [], ranges: [], distant: [] })) }),
    unpack: ({ count, fields }, followUp) =>
      finished({
        count,
        fields: fields.map((partial, field) => ({ ...partial, distant: [(about) => followUp({ field, about })] })),
      }),
    recall(totals: Totals, question: unknown): Steps<unknown> {
      const { field, about } = question as { field: number; about: ValuesQuestion };
      return recallValues(totals.fields[field], about, read);
    },
  };
}

/** Over the matches that also meet the `extra` conditions. */
export function* totalsOf(
  matches: Matches,
  measurements: readonly Measurement[],
  extra?: readonly Condition[],
): Steps<Totals> {
  const needs = measurements.map(needsOf);
  const reduce = (): Steps<Totals> => {
    const fields = measurements.map(({ field: { position } }, i) => ({ position, needs: needs[i] }));
    return matches.reduce(totalling({ fields, extra }, matches.read));
  };
  const totals = yield* reduce();
  const lacking = needs.filter((each, i) => lacksValues(each, totals.fields[i]));
  for (const each of lacking) each.values = true;
  return lacking.length > 0 ? yield* reduce() : totals;
}

export const aggregate: QueryDefinition<'aggregate'> = (query, { fields, schema }) => {
  const reads = fields.list(query.fields ?? schema.measures);
  const measurements = reads.map((field) => ({ field, ops: readOps(field, query.ops) }));
  return {
    reads,
    *answer(matches: Matches) {
      const totals = yield* totalsOf(matches, measurements);
      return { count: totals.count, fields: yield* answerFigures(measurements, totals.fields, matches.read) };
    },
  };
};
