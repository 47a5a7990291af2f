/**
 * The form of each query. What depends on the dataset, and every default, is left to the dataset layer. Defaults are
 * told in words, since generators of clients take a property with a `default` for a required one.
 */
import { z } from 'zod';
import { INTERVALS, MAX_BATCH, MAX_GROUP_KEYS } from '../../dataset/query.js';
import { EXPORT_FORMATS } from '../../formats/types.js';
import { AggregateOp } from './answers.js';
import { byField, fieldNames, numberOrDate, options } from './parts.js';
import { geoFields, latLon, selection } from './selection.js';

const common = { ...selection, explain: z.boolean().describe('Adds the work that the query did.').optional() };
const fields = fieldNames.describe('The fields to give for each point. All by default.').optional();
const k = z.int().min(1).describe('How many points: 10 by default, 100,000 at most.').optional();
const cursor = z.string().nullable().describe('The `next` of the page before.').optional();
const ops = z.array(AggregateOp).describe('By default count, sum, min, max and mean.').optional();
const box = { latitude: [40, 41], longitude: [-75, -73] };

export const Bins = options({
  field: z.string(),
  min: numberOrDate
    .describe('By default the least value among the matches; without any, the other end or 0.')
    .optional(),
  max: numberOrDate
    .describe('By default the greatest value among the matches. A day, a month or a year takes in all of it.')
    .optional(),
  count: z.int().min(1),
});

export const GroupBy = z
  .union(
    [
      z.string(),
      options({ field: z.string(), width: z.number().positive() }),
      options({
        field: z.string(),
        interval: z.enum(INTERVALS),
        timeZone: z.string().describe('An IANA name, such as America/New_York. UTC by default.').optional(),
      }),
    ],
    { error: 'a field, or an object with "field" and either "width" or "interval"' },
  )
  .describe("A field's values, its bins of one width, or its intervals of the calendar. Weeks begin on Monday.");

const report = {
  ...common,
  limit: z
    .int()
    .min(0)
    .describe('Points on a page: 1,000 by default, 100,000 at most. An export has no limit unless one is given.')
    .optional(),
  cursor,
  sort: fieldNames
    .describe('Fields, each with - in front for descending. Missing values come last, and ties in upload order.')
    .optional(),
  fields,
};

const aggregate = {
  ...common,
  fields: fieldNames.describe('The fields to summarise. The measures by default.').optional(),
  ops,
};

const group = {
  ...common,
  by: z.array(GroupBy).min(1).max(MAX_GROUP_KEYS).describe('What the points of a group have in common.'),
  fields: fieldNames.describe('The fields to summarise in each group. None by default.').optional(),
  ops,
  sort: z
    .array(z.string())
    .describe(
      'Of count, the fields of `by`, and figures such as delay.mean; - in front for descending. -count by default.',
    )
    .optional(),
  limit: z.int().min(0).describe('The most groups to give: 1,000 by default, 100,000 at most.').optional(),
};

const top = {
  ...common,
  by: z.string().describe('The field to rank by. Points that have no value for it are left out.'),
  k,
  order: z.enum(['asc', 'desc']).describe('By default desc: the highest first.').optional(),
  fields,
};

const histogram = { ...common, bins: z.array(Bins).min(1).max(2).describe('One entry an axis.') };

const nearest = {
  ...common,
  to: byField(numberOrDate).describe('The origin, for Euclidean distance over these fields.').optional(),
  geo: options({ ...latLon, fields: geoFields.optional() })
    .describe('The origin, for great-circle distance in metres.')
    .optional(),
  k,
  maxDistance: z
    .union([z.number().min(0), z.string()], { error: 'a distance, or with geo a length such as "50mi"' })
    .describe('Leaves out what is farther. With `geo` it is in metres, or a length with its unit, such as 50mi.')
    .optional(),
  cursor,
  fields,
};

export const CountRequest = options(common).meta({ examples: [{ box }] });
export const ExistsRequest = options(common).meta({ examples: [{ box: { zip_code: '00501' } }] });
export const ReportRequest = options({
  ...report,
  format: z
    .enum(['json', ...EXPORT_FORMATS])
    .describe('Any but json streams every match as a file. It overrides the Accept header.')
    .optional(),
}).meta({ examples: [{ box, limit: 2, fields: ['zip_code', 'city'] }] });
export const AggregateRequest = options(aggregate).meta({ examples: [{ box, fields: ['latitude'] }] });
export const GroupRequest = options(group).meta({
  examples: [{ box, by: ['state'], fields: ['latitude'], ops: ['median'], limit: 5 }],
});
export const TopRequest = options(top).meta({ examples: [{ box, by: 'latitude', k: 1, fields: ['city'] }] });
export const HistogramRequest = options(histogram).meta({
  examples: [{ box, bins: [{ field: 'latitude', min: 40, max: 41, count: 2 }] }],
});
export const NearestRequest = options(nearest).meta({
  examples: [{ geo: { lat: 40.7, lon: -74 }, k: 1, fields: ['city'] }],
});

export const Query = z.discriminatedUnion('op', [
  options({ op: z.literal('count'), ...common }),
  options({ op: z.literal('exists'), ...common }),
  options({ op: z.literal('report'), ...report }),
  options({ op: z.literal('aggregate'), ...aggregate }),
  options({ op: z.literal('group'), ...group }),
  options({ op: z.literal('top'), ...top }),
  options({ op: z.literal('histogram'), ...histogram }),
  options({ op: z.literal('nearest'), ...nearest }),
]);

const queries = z.array(Query).max(MAX_BATCH);

export const BatchRequest = options({ queries }).meta({
  examples: [
    {
      queries: [
        { op: 'count', box },
        { op: 'exists', box: { state: 'NY' } },
      ],
    },
  ],
});

export const CompareRequest = options({
  queries: queries
    .describe('The queries to time. By default a count, an aggregate and a report for each of 48 sampled boxes.')
    .optional(),
  structures: z
    .array(z.string())
    .describe(
      'The structures to try: the present one with its options, the others with their defaults. All by default.',
    )
    .optional(),
}).meta({ examples: [{ structures: ['kd-tree', 'layered-range-tree'] }] });

export type Bins = z.infer<typeof Bins>;
export type CountRequest = z.infer<typeof CountRequest>;
export type ExistsRequest = z.infer<typeof ExistsRequest>;
export type ReportRequest = z.infer<typeof ReportRequest>;
export type AggregateRequest = z.infer<typeof AggregateRequest>;
export type GroupBy = z.infer<typeof GroupBy>;
export type GroupRequest = z.infer<typeof GroupRequest>;
export type TopRequest = z.infer<typeof TopRequest>;
export type HistogramRequest = z.infer<typeof HistogramRequest>;
export type NearestRequest = z.infer<typeof NearestRequest>;
export type Query = z.infer<typeof Query>;
export type BatchRequest = z.infer<typeof BatchRequest>;
export type CompareRequest = z.infer<typeof CompareRequest>;
