/** `nearest`: a page of the matches closest to a position, in a straight line or over the globe. */
import { Problem } from '../../problem.js';
import type { Matches } from '../engine/matches.js';
import { readCursor, writeCursor } from '../ordering/cursor.js';
import { Page } from '../ordering/page.js';
import { type Distance, distanceKey } from '../ordering/sort-keys.js';
import type { QueryOf } from '../query.js';
import { requireNumeric } from '../scalars.js';
import type { Scope } from '../selection/criteria.js';
import { checkPlace, readMetres, readPosition } from '../selection/within.js';
import type { QueryDefinition } from './definition.js';
import { answerAllPoints, checkK, project } from './points.js';

export const nearest: QueryDefinition<'nearest'> = (query, scope) => {
  const from = readDistance(query, scope);
  const { axes, point } = from;
  const k = checkK(query.k);
  const fields = project(scope.fields, query.fields);
  const order = `${axes.map(({ name }) => name)}${query.geo ? ' around ' : ' from '}${point}`;
  const request = {
    keys: [distanceKey(from)],
    fields,
    size: k + 1,
    after: readCursor(query.cursor, order, ['number']),
    through: readMaxDistance(query),
  };
  return {
    reads: axes,
    *answer(matches: Matches) {
      const page = yield* Page.find(matches, request);
      const length = Math.min(k, page.length);
      const distances = Array.from({ length }, (_, position) => page.placeOf(position)[0] as number);
      if (distances.at(-1) === Infinity) {
        throw new Problem(
          'limit-exceeded',
          `The distance to point ${distances.indexOf(Infinity) + 1} of the answer overflows float64. ` +
            'Lower "k", or start from a position nearer to the points.',
        );
      }
      const next = page.length > k ? writeCursor(k > 0 ? page.placeOf(k - 1) : request.after, order) : null;
      return { points: yield* answerAllPoints(page, k, fields, matches.read), distances, next };
    },
  };
};

function readDistance({ to, geo }: QueryOf<'nearest'>, { fields, reader }: Scope): Distance {
  if (to && !geo) {
    const { axes, point } = readPosition(fields, to, '"to"', reader);
    return { axes, point, geo: false };
  }
  if (geo && !to) {
    const { lat, lon } = checkPlace(geo, '"geo"');
    return { axes: fields.geo(geo.fields, '"geo"'), point: [lat, lon], geo: true };
  }
  throw new Problem(
    'invalid-request',
    `A nearest query has ${to ? 'both "to" and' : 'neither "to" nor'} "geo". Give one: "to": {"x": 1, "y": 2} for ` +
      'straight-line distance, or "geo": {"lat": 48.9, "lon": 2.4} for metres.',
  );
}

function readMaxDistance({ maxDistance, geo }: QueryOf<'nearest'>): number | undefined {
  if (maxDistance === undefined) return undefined;
  const place = '"maxDistance"';
  const distance = geo ? readMetres(maxDistance, place) : requireNumeric(maxDistance, 'number', place, 'invalid-value');
  if (distance >= 0) return distance;
  throw new Problem('invalid-value', `${place} is ${maxDistance}. Give a distance of 0 or more.`);
}
