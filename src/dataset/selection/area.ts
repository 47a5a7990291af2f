/** A rectangle of the globe as criteria: a `bbox`, or a tile. */
import { nextDown } from '../../index/floats.js';
import { MAX_LONGITUDE } from '../../index/geometry/geo-region.js';
import { type LongitudeRange, longitudeRanges } from '../../index/geometry/longitudes.js';
import { CROSSING, INSIDE, type Relation, type Shape } from '../../index/types.js';
import { Problem } from '../../problem.js';
import { type Condition, numberCondition } from './conditions.js';
import type { QueryField } from './fields.js';
import { interval, NUMBERS, unite } from './intervals.js';
import { type FieldShape, withFixedCost } from './within.js';

/** Within this, longitudes are held to intervals, which the kernels filter. Hardly any data goes beyond. */
const NEAR = 720;
const FAR_COST = 30;

/** South and north are included, and so is west. */
export interface Area {
  readonly west: number;
  readonly south: number;
  readonly east: number;
  readonly north: number;
  readonly withoutEast?: boolean;
}

/** `warn` is told of a box that can hardly be meant as degrees in this order. */
export function readBbox(bbox: readonly number[], warn: (message: string) => void): Area {
  const [west, south, east, north] = bbox;
  if (bbox.length !== 4 || !bbox.every(Number.isFinite)) {
    throw new Problem(
      'invalid-box',
      `"bbox" is ${bbox.join() || 'empty'}. Give four numbers: west, south, east and north.`,
    );
  }
  // A map that is zoomed far out overshoots the globe too, but not by this much.
  if (south > 90 || north < -90 || bbox.some((side) => Math.abs(side) > MAX_LONGITUDE)) {
    const advice = 'It is in degrees, longitude first; see whether the two are swapped, or the numbers are metres.';
    warn(`"bbox" is [${bbox}], which is off the globe. ${advice}`);
  }
  if (south <= north) return { west, south, east, north };
  const advice = 'The order is west, south, east, north.';
  throw new Problem('invalid-box', `"bbox" has its south, ${south}, above its north, ${north}. ${advice}`);
}

export function areaCriteria(
  area: Area,
  [lat, lon]: readonly QueryField[],
): { conditions: Condition[]; shapes: FieldShape[] } {
  const latitudes = numberCondition(lat, area.south, area.north);
  if (area.east - area.west >= 360) return { conditions: [latitudes, numberCondition(lon)], shapes: [] };
  const near = longitudeRanges([area.west, area.east], -NEAR, NEAR).map(
    ([west, east]): LongitudeRange => [west, area.withoutEast ? nextDown(east) : east],
  );
  const far = [
    [-Infinity, nextDown(-NEAR)],
    [-nextDown(-NEAR), Infinity],
  ];
  const intervals = unite(
    NUMBERS,
    [...near, ...far].map(([low, high]) => interval(NUMBERS, low, high)),
  );
  return {
    conditions: [latitudes, { field: lon, intervals, missing: false }],
    shapes: [withFixedCost(farLongitudes(near), [lon], FAR_COST)],
  };
}

/** Judges the longitudes beyond `NEAR`, and lets all others through. Where there are none, it is asked once. */
function farLongitudes(near: readonly LongitudeRange[]): Shape {
  return {
    bounds: { min: [-Infinity], max: [Infinity] },
    contains(point: ArrayLike<number>): boolean {
      const rest = point[0] % 360;
      return Math.abs(point[0]) <= NEAR || near.some(([west, east]) => rest >= west && rest <= east);
    },
    relate: (min: ArrayLike<number>, max: ArrayLike<number>): Relation =>
      min[0] >= -NEAR && max[0] <= NEAR ? INSIDE : CROSSING,
  };
}
