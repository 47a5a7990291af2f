/** Distances from a fixed origin, each with a lower bound over a cell. */
import type { Metric } from '../types.js';
import { Place } from './sphere.js';

/** More than the relative rounding error of `norm`. */
export const NORM_SLACK = 2 ** -48;

/** The length of a vector, also where its squares would overflow or vanish. */
export function norm(vector: Float64Array): number {
  const plain = sumOfSquares(vector, 1);
  if (plain > 1e-280 && plain < 1e280) return Math.sqrt(plain);
  const scale = plain < 1 ? 2 ** 600 : 2 ** -600;
  return Math.sqrt(sumOfSquares(vector, scale)) / scale;
}

function sumOfSquares(vector: Float64Array, scale: number): number {
  let sum = 0;
  for (let i = 0; i < vector.length; i++) {
    const scaled = vector[i] * scale;
    sum += scaled * scaled;
  }
  return sum;
}

/** A copy of the values; a RangeError that names them if one is not finite. */
export function finiteVector(name: string, values: ArrayLike<number>): Float64Array {
  const vector = Float64Array.from(values);
  const at = vector.findIndex((value) => !Number.isFinite(value));
  if (at >= 0) throw new RangeError(`The ${name} must be finite numbers, but number ${at + 1} is ${values[at]}.`);
  return vector;
}

/** Straight-line distance, in as many dimensions as the origin has. */
export function euclidean(origin: ArrayLike<number>): Metric {
  const from = finiteVector('coordinates of the centre', origin);
  const offset = new Float64Array(from.length);
  return {
    distance(point: ArrayLike<number>): number {
      for (let i = 0; i < from.length; i++) offset[i] = point[i] - from[i];
      return norm(offset);
    },
    bound(min: ArrayLike<number>, max: ArrayLike<number>): number {
      for (let i = 0; i < from.length; i++) offset[i] = Math.max(min[i] - from[i], from[i] - max[i], 0);
      return norm(offset) * (1 - NORM_SLACK);
    },
  };
}

/**
 * Metres over the globe, between points given as [latitude, longitude] in degrees. Longitudes repeat every 360.
 * A latitude beyond ±90 is no place: its distance is NaN.
 */
export function greatCircle(lat: number, lon: number): Metric {
  const place = new Place(lat, lon);
  return {
    distance: (point: ArrayLike<number>): number => place.metresTo(point[0], point[1]),
    bound: (min: ArrayLike<number>, max: ArrayLike<number>): number => place.metresToCell(min, max),
  };
}
