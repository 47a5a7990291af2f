/** The options of tiles and of OGC API - Features, and TileJSON. */
import { z } from 'zod';
import { fieldNames, options } from './parts.js';
import { selection } from './selection.js';

export const DEFAULT_ITEMS = 1000;
export const MAX_ITEMS = 10_000;

export const TileRequest = options({
  ...selection,
  limit: z
    .int()
    .min(0)
    .describe('Up to this many matches come as points, and more as clusters: 2,000 by default, 100,000 at most.')
    .optional(),
  fields: fieldNames.describe('The fields to give for each point, beside its key. None by default.').optional(),
}).meta({ examples: [{ box: { state: 'NY' }, fields: ['city'] }] });

export const TileJson = z.object({
  tilejson: z.string(),
  name: z.string(),
  tiles: z.array(z.string()).describe('One URL, with {z}, {x} and {y} in it.'),
  minzoom: z.int(),
  maxzoom: z.int(),
  vector_layers: z.array(z.object({ id: z.string(), fields: z.record(z.string(), z.string()) })),
});

const f = z.enum(['json', 'geojson']).describe('JSON is the only encoding.').optional();

export const OgcRequest = options({ f });

export const OgcItemsRequest = options({
  box: selection.box,
  bbox: z.array(z.number()).describe('Six numbers are read too, and their heights passed over.').optional(),
  datetime: z
    .string()
    .describe('An instant, or START/END with .. for an open end. It applies to the first date field, dimensions first.')
    .optional(),
  limit: z.int().min(1).describe('Features on a page: 1,000 by default. More than 10,000 gives 10,000.').optional(),
  cursor: z.string().describe('As the link to the next page has it.').optional(),
  f,
});

export type TileRequest = z.infer<typeof TileRequest>;
export type TileJson = z.infer<typeof TileJson>;
export type OgcRequest = z.infer<typeof OgcRequest>;
export type OgcItemsRequest = z.infer<typeof OgcItemsRequest>;
