/** The GeoJSON that can be a region. Members that do not draw it, such as `properties`, are passed over. */
import { z } from 'zod';

const ring = z.array(z.array(z.number()).min(2)).min(3);
const rings = z.array(ring).describe('The outer ring and then any holes, each a list of [longitude, latitude].');

const polygon = z.looseObject({ type: z.literal('Polygon'), coordinates: rings });
const multiPolygon = z.looseObject({ type: z.literal('MultiPolygon'), coordinates: z.array(rings) });
const feature = z.looseObject({
  type: z.literal('Feature'),
  geometry: z.discriminatedUnion('type', [polygon, multiPolygon]).nullable(),
});
const featureCollection = z.looseObject({ type: z.literal('FeatureCollection'), features: z.array(feature) });

export const geoJson = { polygon, multiPolygon, feature, featureCollection };
