/**
 * Figures that narrow a query, boundary included. Each throws a RangeError if its numbers describe no figure.
 * A point with a coordinate that is not finite is in none of them.
 */
import { CROSSING, INSIDE, OUTSIDE, type Relation, type Shape } from '../types.js';
import { halfplaneRelation } from './convex.js';
import { euclidean, finiteVector, NORM_SLACK, norm } from './metrics.js';
import { Polygon } from './polygon.js';
import { HALF_GLOBE, Place, SPHERE_SLACK } from './sphere.js';

function checkRadius(radius: number): void {
  if (!(radius >= 0 && radius < Infinity))
    throw new RangeError(`A radius must be finite and 0 or more, not ${radius}.`);
}

/** The points whose `euclidean` distance from the centre is at most the radius. */
export function ball(center: ArrayLike<number>, radius: number): Shape {
  checkRadius(radius);
  const metric = euclidean(center);
  const from = Float64Array.from(center);
  const farthest = new Float64Array(from.length);
  const reach = radius * (1 + NORM_SLACK);
  return {
    bounds: { min: from.map((value) => value - reach), max: from.map((value) => value + reach) },
    contains: (point: ArrayLike<number>): boolean => metric.distance(point) <= radius,
    relate(min: ArrayLike<number>, max: ArrayLike<number>): Relation {
      if (metric.bound(min, max) > radius) return OUTSIDE;
      for (let i = 0; i < from.length; i++) farthest[i] = Math.max(from[i] - min[i], max[i] - from[i]);
      return norm(farthest) * (1 + NORM_SLACK) <= radius ? INSIDE : CROSSING;
    },
  };
}

function dot(a: Float64Array, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** The points p with normal·p ≤ max. */
export function halfspace(normal: ArrayLike<number>, max: number): Shape {
  if (Number.isNaN(max)) throw new RangeError('The max of a halfspace must be a number, not NaN.');
  const given = finiteVector('components of the normal', normal);

  // Powers of two scale without rounding. A short normal is lengthened, so that products do not vanish; where they
  // overflow, a normal too short for that decides.
  const largest = given.reduce((most, value) => Math.max(most, Math.abs(value)), 2 ** -1000);
  const unit = 2 ** -Math.ceil(Math.log2(largest));
  const longScale = Math.max(unit, 1);
  const shortScale = unit * 2 ** -Math.ceil(Math.log2(2 * given.length + 1));
  const long = given.map((value) => value * longScale);
  const short = given.map((value) => value * shortScale);
  const longMax = max * longScale;
  const shortMax = max * shortScale;

  const corner = new Float64Array(given.length);
  /** Moves `corner` to where the cell's product is least, or with its bounds swapped, greatest. */
  function reachFor(low: ArrayLike<number>, high: ArrayLike<number>): void {
    for (let i = 0; i < given.length; i++) {
      corner[i] = Math.min(Math.max(given[i] > 0 ? low[i] : high[i], -Number.MAX_VALUE), Number.MAX_VALUE);
    }
  }

  return {
    bounds: { min: given.map(() => -Infinity), max: given.map(() => Infinity) },
    contains(point: ArrayLike<number>): boolean {
      const product = dot(long, point);
      if (Number.isFinite(product)) return product <= longMax;
      const shortened = dot(short, point);
      return Number.isFinite(shortened) && shortened <= shortMax;
    },
    // Rounding keeps order, so a corner's product bounds that of every point; both scales have to agree.
    relate(low: ArrayLike<number>, high: ArrayLike<number>): Relation {
      reachFor(low, high);
      if (dot(long, corner) > longMax && dot(short, corner) > shortMax) return OUTSIDE;
      reachFor(high, low);
      return dot(long, corner) <= longMax && dot(short, corner) <= shortMax ? INSIDE : CROSSING;
    },
    relateConvex: given.length === 2 ? halfplaneRelation(long[0], long[1], longMax) : undefined,
  };
}

/** The [x, y] vertices in either direction, with or without the first repeated. The even-odd rule says what is in. */
export function polygon(vertices: readonly ArrayLike<number>[]): Shape {
  return new Polygon(vertices);
}

/** The [latitude, longitude] points whose `greatCircle` distance from a place is at most `metres`. */
export function geoCircle(lat: number, lon: number, metres: number): Shape {
  checkRadius(metres);
  const center = new Place(lat, lon);
  const antipode = center.antipode();
  const reach = ((metres + SPHERE_SLACK) / HALF_GLOBE) * 180;
  return {
    // Longitudes repeat, so no one range holds the circle: `relate` prunes them.
    bounds: { min: [Math.max(lat - reach, -90), -Infinity], max: [Math.min(lat + reach, 90), Infinity] },
    contains: (point: ArrayLike<number>): boolean => center.metresTo(point[0], point[1]) <= metres,
    relate(min: ArrayLike<number>, max: ArrayLike<number>): Relation {
      if (center.metresToCell(min, max) > metres) return OUTSIDE;
      if (min[0] < -90 || max[0] > 90) return CROSSING;
      return HALF_GLOBE - antipode.metresToCell(min, max) <= metres ? INSIDE : CROSSING;
    },
  };
}
