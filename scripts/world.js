// The explorer's base map as GeoJSON: land, and borders between countries. Natural Earth data at 1:50m, from world-atlas.
import { readFileSync } from 'node:fs';
import { feature, mesh } from 'topojson-client';

const round = (degrees) => Math.round(degrees * 1000) / 1000;

/** The atlas's lines jump at the antimeridian. On a flat map they must run on past it instead. */
function unwrap(line) {
  let last = line[0][0];
  return line.map(([lon, lat]) => {
    last = lon + 360 * Math.round((last - lon) / 360);
    return [round(last), round(lat)];
  });
}

/** Antarctica's coast goes once round the globe, and is closed along the pole. */
function flatten(ring) {
  const line = unwrap(ring);
  const [first, last] = [line[0], line.at(-1)];
  return Math.abs(first[0] - last[0]) < 180 ? line : [...line, [last[0], -90], [first[0], -90], first];
}

/** Each hole goes on the turn of the globe that its outer ring is on. */
function flattenPolygon(rings) {
  const [outer, ...holes] = rings.filter((ring) => ring.some(([, lat]) => lat > -89.9)).map(flatten);
  const west = Math.min(...outer.map(([lon]) => lon));
  const beside = (hole) => hole.map(([lon, lat]) => [round(lon + 360 * Math.ceil((west - hole[0][0]) / 360)), lat]);
  return [outer, ...holes.map(beside)];
}

export function world() {
  const atlas = JSON.parse(readFileSync('node_modules/world-atlas/countries-50m.json', 'utf8'));
  const land = feature(atlas, atlas.objects.land).features[0].geometry.coordinates.map(flattenPolygon);
  const borders = mesh(atlas, atlas.objects.countries, (a, b) => a !== b).coordinates.map(unwrap);
  const features = [
    ...land.map((coordinates) => ({ type: 'Polygon', coordinates })),
    { type: 'MultiLineString', coordinates: borders },
  ].map((geometry) => ({ type: 'Feature', properties: {}, geometry }));
  return { type: 'FeatureCollection', features };
}
