/** A watch, and the data of its events. */
import { z } from 'zod';
import { Point } from './answers.js';
import { fieldNames, options, tally } from './parts.js';
import { selection } from './selection.js';

export const WatchRequest = options({
  ...selection,
  fields: fieldNames.describe('The fields to give for each point, beside its key. All by default.').optional(),
}).meta({ examples: [{ box: { latitude: [40, 41], longitude: [-75, -73] } }] });

export const WatchStatus = z
  .object({ count: tally, version: tally, warnings: z.array(z.string()).optional() })
  .meta({ description: 'The data of the events `ready` and `reset`.', examples: [{ count: 12, version: 7 }] });

export const WatchChange = z
  .object({
    point: Point.describe('As the write left it; or if it was deleted, as it last was.'),
    count: tally.describe('The matches, after this event.'),
    version: tally,
  })
  .meta({
    description: 'The data of the events `enter`, `update` and `leave`.',
    examples: [{ point: { id: 'van', latitude: 40.7, longitude: -74 }, count: 13, version: 8 }],
  });

export type WatchRequest = z.infer<typeof WatchRequest>;
export type WatchStatus = z.infer<typeof WatchStatus>;
export type WatchChange = z.infer<typeof WatchChange>;
