/** The answers to queries. They give the types and the OpenAPI document; tests, not the server, hold answers to them. */
import { z } from 'zod';
import { ACCESS_PATHS, AGGREGATE_OPS, PERCENTILE } from '../../dataset/query.js';
import { numberOrDate, tally } from './parts.js';
import { Scalar } from './selection.js';

export const Point = z.record(z.string(), z.unknown()).meta({
  description: 'A value for each field: null where it is missing, ISO 8601 text for a date.',
  examples: [{ zip_code: '00501', latitude: 40.922326, longitude: -72.637078, city: 'Holtsville' }],
});

export const Explain = z
  .object({
    structure: z.string(),
    nodesVisited: tally,
    pointsTested: tally,
    micros: z.number(),
    used: z.array(z.enum(ACCESS_PATHS)).describe('What answered. More may be added.'),
    shares: z
      .array(z.object({ share: tally, version: tally }))
      .describe('With `--shard`: the shares that took part, and the version of each.')
      .optional(),
  })
  .describe('The work that a query did.');

const error = `one of ${AGGREGATE_OPS.map((op) => `"${op}"`).join(', ')}, or a percentile from "p0" to "p100"`;
const percentile = z.string().regex(PERCENTILE, { error }) as z.ZodType as z.ZodType<`p${number}`, `p${number}`>;

export const AggregateOp = z
  .union([z.enum(AGGREGATE_OPS), percentile], { error })
  .describe(
    'A percentile is written as p99.9. Quantiles interpolate linearly between the two nearest values. A product too small for float64 is 0.',
  );

/** What any answer may have. */
const notes = {
  warnings: z.array(z.string()).describe('What looks like a slip in the query. Absent if nothing does.').optional(),
  explain: Explain.optional(),
};
const figures = z.record(z.string(), z.partialRecord(AggregateOp, numberOrDate.nullable()));
const next = z.string().nullable().describe('The cursor of the next page; null on the last.');
const points = z.array(Point);

export const CountAnswer = z.object({ count: tally, ...notes }).meta({ examples: [{ count: 995 }] });

export const ExistsAnswer = z.object({ exists: z.boolean(), ...notes }).meta({ examples: [{ exists: true }] });

export const ReportAnswer = z
  .object({
    count: tally.describe('All matches, not only those on this page.'),
    points,
    next,
    ...notes,
  })
  .meta({ examples: [{ count: 1, points: [{ zip_code: '00501', city: 'Holtsville' }], next: null }] });

export const AggregateAnswer = z
  .object({ count: tally, fields: figures, ...notes })
  .meta({ examples: [{ count: 2, fields: { delay: { count: 2, sum: 30, min: -4, max: 34, mean: 15 } } }] });

export const Group = z.object({
  key: z
    .record(z.string(), Scalar.nullable())
    .describe("By each field of `by`: the value, a bin's lower edge or an interval's start; null for no value."),
  count: tally,
  fields: figures.describe('Only if the query names fields.').optional(),
});

export const GroupAnswer = z
  .object({
    count: tally.describe('All matches, whatever the limit.'),
    groupCount: tally.describe('All groups, whatever the limit.'),
    groups: z.array(Group),
    ...notes,
  })
  .meta({
    examples: [
      { count: 9, groupCount: 2, groups: [{ key: { origin: 'SFO' }, count: 5, fields: { delay: { mean: 8.6 } } }] },
    ],
  });

export const TopAnswer = z.object({ points, ...notes }).meta({ examples: [{ points: [{ delay: 1260 }] }] });

export const HistogramAnswer = z
  .object({
    edges: z.array(z.array(numberOrDate)).describe('For each axis, one more edge than it has bins.'),
    counts: z
      .union([z.array(tally), z.array(z.array(tally))])
      .describe('A bin holds its low edge, and the last bin its high edge too. With two axes, counts[i][j].'),
    ...notes,
  })
  .meta({ examples: [{ edges: [[0, 5, 10]], counts: [55, 66] }] });

export const NearestAnswer = z
  .object({ points, distances: z.array(z.number()), next, ...notes })
  .meta({ examples: [{ points: [{ x: 3, y: 4 }], distances: [5], next: null }] });

export const Answer = z.union([
  ReportAnswer,
  AggregateAnswer,
  GroupAnswer,
  CountAnswer,
  ExistsAnswer,
  NearestAnswer,
  TopAnswer,
  HistogramAnswer,
]);

export const BatchAnswer = z
  .object({ results: z.array(Answer) })
  .meta({ examples: [{ results: [{ count: 995 }, { exists: true }] }] });

export const CompareAnswer = z
  .object({
    results: z.array(
      z.union([
        z.object({
          structure: z.string(),
          buildMs: z.number(),
          bytes: z.number(),
          queryMicros: z
            .number()
            .describe('The mean over the queries of the best time of each, without HTTP or the copying of points.'),
        }),
        z.object({
          structure: z.string(),
          skipped: z.string().describe('Why it was not tried: its dimensions, the memory budget or the query timeout.'),
        }),
      ]),
    ),
    recommended: z.string().nullable().describe('Null if every structure was skipped.'),
  })
  .meta({
    examples: [
      { results: [{ structure: 'kd-tree', buildMs: 9, bytes: 1_000_000, queryMicros: 4 }], recommended: 'kd-tree' },
    ],
  });

export type Point = z.infer<typeof Point>;
export type Explain = z.infer<typeof Explain>;
export type CountAnswer = z.infer<typeof CountAnswer>;
export type ExistsAnswer = z.infer<typeof ExistsAnswer>;
export type ReportAnswer = z.infer<typeof ReportAnswer>;
export type AggregateAnswer = z.infer<typeof AggregateAnswer>;
export type AggregateOp = z.infer<typeof AggregateOp>;
export type Group = z.infer<typeof Group>;
export type GroupAnswer = z.infer<typeof GroupAnswer>;
export type TopAnswer = z.infer<typeof TopAnswer>;
export type HistogramAnswer = z.infer<typeof HistogramAnswer>;
export type NearestAnswer = z.infer<typeof NearestAnswer>;
export type Answer = z.infer<typeof Answer>;
export type BatchAnswer = z.infer<typeof BatchAnswer>;
export type CompareAnswer = z.infer<typeof CompareAnswer>;
