/** `nearest`: the matches closest to a position, in a straight line or over the globe. */
import { euclidean, greatCircle } from '../../index/geometry/metrics.js';
import type { Metric, Proximity, Region } from '../../index/types.js';
import { Problem } from '../../problem.js';
import type { Answer, Query } from '../query.js';
import type { Segment, Steps, View } from '../view.js';
import { Space } from './columns.js';
import type { Fields, QueryField } from './fields.js';
import { gatherAllPoints, project } from './points.js';
import { LOOKUP_COST } from './quota.js';
import { checkK, NO_RANKING, type Order, rank } from './rank.js';
import type { Search } from './search.js';
import { checkPlace, GEO_COST, readPosition } from './within.js';

type NearestQuery = Extract<Query, { op: 'nearest' }>;

interface Origin {
  readonly metric: Metric;
  readonly axes: readonly QueryField[];
  /** The work that one distance takes. */
  readonly cost: number;
}

export function* nearest(search: Search, query: NearestQuery): Steps<Answer> {
  const origin = readOrigin(search.fields, query);
  const k = checkK(query.k);
  const fields = project(search.fields, query.fields);
  for (const field of origin.axes) search.criteria.bound(field);

  const { rows, values } = search.criteria.isEmpty
    ? NO_RANKING
    : yield* rank(search, orderFrom(search.view, origin), k);
  if (values.at(-1) === Infinity) {
    throw new Problem(
      'limit-exceeded',
      `The distance to point ${values.indexOf(Infinity) + 1} of the answer overflows float64. ` +
        'Lower "k", or start from a position nearer to the points.',
    );
  }
  return { points: yield* gatherAllPoints(search, rows, fields), distances: Array.from(values) };
}

export function readOrigin(fields: Fields, { to, geo }: NearestQuery): Origin {
  if (to && !geo) {
    const { axes, point } = readPosition(fields, to, '"to"');
    return { metric: euclidean(point), axes, cost: (axes.length + 1) * LOOKUP_COST };
  }
  if (geo && !to) {
    const { lat, lon } = checkPlace(geo, '"geo"');
    return { metric: greatCircle(lat, lon), axes: fields.geo(geo.fields, '"geo"'), cost: GEO_COST };
  }
  throw new Problem(
    'invalid-request',
    `A nearest query has ${to ? 'both "to" and' : 'neither "to" nor'} "geo". Give one: "to": {"x": 1, "y": 2} for ` +
      'straight-line distance, or "geo": {"lat": 48.9, "lon": 2.4} for metres.',
  );
}

function orderFrom(view: View, { metric, axes, cost }: Origin): Order {
  const space = new Space(view, axes);
  const keyOf = (row: number): number => metric.distance(space.pointAt(row));
  if (axes.every((field) => field.dimension < 0)) return { cost, keyOf };

  const proximity: Proximity = {
    distance: keyOf,
    bound(min: Float64Array, max: Float64Array): number {
      space.project(min, max);
      return metric.bound(space.min, space.max);
    },
  };
  const firstOf = (segment: Segment, region: Region, k: number): Uint32Array =>
    segment.index.nearest(region, proximity, k).rows;
  return { cost, keyOf, firstOf };
}
