// Seeded places on the globe, and the outlines of countries.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { feature } from 'topojson-client';
import { cities, seeded } from './data.js';

/** The n-th is 1/n as common as the first, which a third of all points have. */
export const CATEGORIES = Array.from({ length: 12 }, (_, i) => `kind-${i + 1}`);

/** Columns `lat`, `lon` and `category`, an index. Each point lies about 10 km from a random town, with every digit of a float. */
export function clusteredPlaces(length, seed = 1) {
  const random = seeded(seed);
  const [lons, lats] = cities().coordinates;
  const weighted = CATEGORIES.flatMap((_, i) => Array(Math.round(120 / (i + 1))).fill(i));
  const places = { lat: new Float64Array(length), lon: new Float64Array(length), category: new Uint8Array(length) };
  for (let row = 0; row < length; row++) {
    const town = random.int(lats.length);
    const [distance, angle] = [0.07 * Math.sqrt(-2 * Math.log(1 - random())), 2 * Math.PI * random()];
    places.lat[row] = lats[town] + distance * Math.sin(angle);
    places.lon[row] = ((lons[town] + distance * Math.cos(angle) + 540) % 360) - 180;
    places.category[row] = random.pick(weighted);
  }
  return places;
}

/**
 * A MultiPolygon from Natural Earth at 1:10m (public domain, from world-atlas). Its edges are cut into equal parts
 * until it has that many vertices, each given to six decimals as published outlines are.
 */
export function countryOutline(name, vertices) {
  const atlas = JSON.parse(readFileSync(createRequire(import.meta.url).resolve('world-atlas/countries-10m.json')));
  const country = atlas.objects.countries.geometries.find(({ properties }) => properties.name === name);
  const polygons = feature(atlas, country).geometry.coordinates;
  const parts = vertices / polygons.flat().reduce((edges, ring) => edges + ring.length - 1, 0);
  let owed = 0;
  const cut = (from, to) => {
    const count = Math.floor(owed + parts);
    owed += parts - count;
    return Array.from({ length: count }, (_, i) => from.map((at, axis) => at + ((to[axis] - at) * i) / count));
  };
  const refine = (ring) =>
    [...ring.slice(1).flatMap((to, i) => cut(ring[i], to)), ring[0]].map((vertex) =>
      vertex.map((at) => +at.toFixed(6)),
    );
  return { type: 'MultiPolygon', coordinates: polygons.map((rings) => rings.map(refine)) };
}
