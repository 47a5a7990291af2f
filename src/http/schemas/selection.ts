/** The ways to choose points: a box, any of several boxes, and a shape. */
import { z } from 'zod';
import { MAX_BOXES, MAX_SET } from '../../dataset/query.js';
import { geoJson } from './geojson.js';
import { byField, numberOrDate, options } from './parts.js';

export const Scalar = z
  .union([z.number(), z.string(), z.boolean()], { error: 'a finite number, text, true or false' })
  .describe(
    'A value, read by the type of its field. A date is ISO 8601 text, milliseconds (as text, five or more digits), or such as now-5m. ' +
      'An integer that float64 would round is refused. Infinity and -Infinity, as text, leave an end open.',
  );

const bound = Scalar.nullable();
const set = z.array(Scalar).max(MAX_SET);
const pair = z.tuple([bound, bound], { error: 'a pair [low, high], or for a set {"in": [...]}' });

export const Bounds = options({
  eq: Scalar.optional(),
  gt: bound.optional(),
  gte: bound.optional(),
  lt: bound.optional(),
  lte: bound.optional(),
  wrap: z
    .tuple([Scalar, Scalar])
    .describe('From the first value upward, and on from the lowest up to the second: [170, -170].')
    .optional(),
  in: set.describe('Any of these values. An empty list matches nothing.').optional(),
  notIn: set.describe('A value that is none of these. A point with no value does not match.').optional(),
  ne: Scalar.optional(),
  prefix: z.string().describe('Text that begins so.').optional(),
  missing: z.boolean().describe('True for the points that have no value, false for those that have one.').optional(),
}).describe('Every condition that is given must hold.');

export const Range = z
  .union([pair, Scalar, Bounds], {
    error: 'a value, a pair [low, high], or an object such as {"gte": 1, "lt": 5}',
  })
  .describe(
    'A pair with both ends included (null leaves one open), one exact value, or conditions by name. A pair is never a set.',
  );

export const Box = byField(Range).meta({
  description: 'A range for each field that is constrained. A point must lie in all of them.',
  examples: [{ latitude: [40, 41], longitude: { gte: -75, lt: -73 }, state: 'NY' }],
});

export const latLon = { lat: z.number().min(-90).max(90), lon: z.number() };

export const geoFields = options({ lat: z.string(), lon: z.string() }).describe(
  'The fields that hold latitude and longitude, where they do not have a usual name.',
);

const regionFields = { fields: geoFields.optional() };

export const Within = z
  .discriminatedUnion('type', [
    options({ type: z.literal('ball'), center: byField(numberOrDate), radius: z.number().min(0) }),
    options({ type: z.literal('halfspace'), normal: byField(z.number()), max: z.number() }).describe(
      'Points whose dot product with `normal` is at most `max`.',
    ),
    options({
      type: z.literal('polygon'),
      fields: z.tuple([z.string(), z.string()]),
      vertices: z.array(z.tuple([z.number(), z.number()])).min(3),
    }),
    options({
      type: z.literal('geo'),
      center: options(latLon),
      radius: z
        .union([z.number().min(0), z.string()], { error: 'metres, or a length such as "50mi"' })
        .describe('Metres, or a length with its unit.'),
      fields: geoFields.optional(),
    }).describe('A circle on the Earth.'),
    geoJson.polygon.extend(regionFields),
    geoJson.multiPolygon.extend(regionFields),
    geoJson.feature.extend(regionFields),
    geoJson.featureCollection.extend(regionFields),
  ])
  .meta({
    description:
      'A shape that points must also lie in. Its boundary counts as inside. GeoJSON stands for the union of its polygons.',
    examples: [{ type: 'geo', center: { lat: 40.7, lon: -74 }, radius: '50mi' }],
  });

export const selection = {
  box: Box.optional(),
  any: z.array(Box).max(MAX_BOXES).describe('Boxes, of which a point must also lie in at least one.').optional(),
  bbox: z
    .array(z.number())
    .describe('West, south, east and north, in degrees. West above east crosses the antimeridian.')
    .optional(),
  within: Within.optional(),
};

export type Scalar = z.infer<typeof Scalar>;
export type Bounds = z.infer<typeof Bounds>;
export type Range = z.infer<typeof Range>;
export type Box = z.infer<typeof Box>;
export type Within = z.infer<typeof Within>;
