/** Reads the GeoJSON of a `within`. */
import { GeoRegion, MAX_LONGITUDE } from '../../index/geometry/geo-region.js';
import { OUTSIDE, type Shape } from '../../index/types.js';
import { Problem } from '../../problem.js';
import type { GeoJsonRegion, Rings } from '../query.js';

/** Some published outlines overshoot a pole by a rounding error. */
const MAX_LATITUDE = 90.001;

/** A shape that counts the work of its tests. */
export type Outline = Shape & { chainsVisited: number };

const NOWHERE: Outline = {
  bounds: { min: [Infinity, Infinity], max: [-Infinity, -Infinity] },
  chainsVisited: 0,
  contains: () => false,
  relate: () => OUTSIDE,
};

/** GeoJSON lets a geometry be empty, and a feature have none. */
export function polygonsOf(region: GeoJsonRegion): Rings[] {
  switch (region.type) {
    case 'Polygon':
      return region.coordinates.length > 0 ? [region.coordinates] : [];
    case 'MultiPolygon':
      return region.coordinates.filter((rings) => rings.length > 0);
    case 'Feature':
      return region.geometry ? polygonsOf(region.geometry) : [];
    case 'FeatureCollection':
      return region.features.flatMap(polygonsOf);
  }
}

/** `warn` is told of the first edge that may have been meant to go the other way round the globe. */
export function regionShape(polygons: readonly Rings[], warn: (message: string) => void): Outline {
  let long: string | undefined;
  for (const ring of polygons.flat()) {
    for (let i = 0, from = ring[ring.length - 1][0]; i < ring.length; from = ring[i++][0]) {
      const lon = ring[i][0];
      if (!(Math.abs(ring[i][1]) <= MAX_LATITUDE && Math.abs(lon) <= MAX_LONGITUDE)) throw offGlobe(ring[i]);
      const spansWorld = Math.abs(from) === 180 && lon === -from;
      if (Math.abs(lon - from) > 180 && !spansWorld) long ??= longEdge(from, lon);
    }
  }
  if (long) warn(long);
  return polygons.length > 0 ? new GeoRegion(polygons) : NOWHERE;
}

function offGlobe([lon, lat]: readonly number[]): Problem {
  const advice = 'GeoJSON is in degrees, longitude first; see whether the two are swapped, or the file is projected.';
  return new Problem('invalid-value', `"within" has the position [${lon}, ${lat}], which is no place. ${advice}`);
}

function longEdge(from: number, to: number): string {
  return (
    `An edge of "within" runs from longitude ${from} to ${to}, the long way round the globe. To cross the antimeridian, ` +
    'let longitudes run on past 180, as from 175 to 185. If the long way is meant, put a vertex in the middle of the edge.'
  );
}
