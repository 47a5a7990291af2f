/** How field names are matched, and which of them have a usual meaning. */

import { Problem, quote } from '../problem.js';
import { coordinatePairs } from './coordinate-names.js';
import type { Description, Schema } from './schema.js';

/** The key of a dataset that names none. */
export const DEFAULT_KEY = '_id';

/** The fields of a bounding box. */
export const BOUNDS: readonly string[] = ['west', 'south', 'east', 'north'];

const LATITUDE_WORD = /(?<![a-z])lat(?:itude)?(?![a-z])/i;
const LONGITUDE_WORD = /(?<![a-z])(?:lon|lng|long|longitude)(?![a-z])/i;

/** Names with the same loose form stand for the same field, unless each matches one exactly. */
export function looseName(name: string): string {
  return name.trim().normalize('NFC').toLowerCase();
}

/** The position of `name` among `names`: the exact match, else the first loose one, else -1. */
export function findName(names: readonly string[], name: string): number {
  const exact = names.indexOf(name);
  if (exact >= 0) return exact;
  const loose = looseName(name);
  return names.findIndex((candidate) => looseName(candidate) === loose);
}

/** As `findName`, but refuses a name that is not there. `place` is where the user wrote it, such as "the box". */
export function requireName(names: readonly string[], name: string, place: string): number {
  const position = findName(names, name);
  if (position >= 0) return position;
  throw new Problem('unknown-field', `Unknown field ${quote(name)} in ${place}. The fields are: ${listNames(names)}.`);
}

export function listNames(names: readonly string[]): string {
  const more = names.length > 50 ? ` and ${names.length - 50} more` : '';
  return names.length === 0 ? 'none' : names.slice(0, 50).map(quote).join(', ') + more;
}

function firstOf(names: readonly string[], usual: readonly string[]): string | undefined {
  for (const name of usual) {
    const position = findName(names, name);
    if (position >= 0) return names[position];
  }
  return undefined;
}

export interface GeoFields {
  readonly lat: string;
  readonly lon: string;
}

/** The latitude and longitude among `names`, if their names leave no doubt which they are. */
export function geoFields(names: readonly string[]): GeoFields | undefined {
  const usual = plainGeoFields(names) ?? wordedGeoFields(names);
  if (usual) return usual;
  const pairs = coordinatePairs(names).filter(({ kind }) => kind === 'geo' || (kind !== 'plane' && names.length === 2));
  return pairs.length === 1 || pairs[0]?.isPlain ? { lat: pairs[0].names[0], lon: pairs[0].names[1] } : undefined;
}

/** A dataset's latitude and longitude: among its dimensions, else among all its fields. */
export function usualGeoFields(dimensions: readonly string[], names: readonly string[]): GeoFields | undefined {
  return geoFields(dimensions) ?? geoFields(names);
}

/** As `usualGeoFields`, if they hold numbers or nothing yet: then the dataset can go on a map. */
export function placeFields({ dimensions, fields }: Schema | Description): GeoFields | undefined {
  const names = fields.map(({ name }) => name);
  const pair = usualGeoFields(dimensions, names);
  const holdsDegrees = (name: string): boolean => (fields[names.indexOf(name)].type ?? 'number') === 'number';
  return pair && holdsDegrees(pair.lat) && holdsDegrees(pair.lon) ? pair : undefined;
}

/** The only pair of names that are alike but for that word, such as stop_lat and stop_lon, or "Latitude (deg)". */
function wordedGeoFields(names: readonly string[]): GeoFields | undefined {
  const [lat, another] = names.filter((name) => LATITUDE_WORD.test(name));
  if (lat === undefined || another !== undefined) return undefined;
  const lon = names.find(
    (name) => LONGITUDE_WORD.test(name) && name.replace(LONGITUDE_WORD, '') === lat.replace(LATITUDE_WORD, ''),
  );
  return lon === undefined ? undefined : { lat, lon };
}

/** As `geoFields`, for the usual names alone. */
export function plainGeoFields(names: readonly string[]): GeoFields | undefined {
  const lat = firstOf(names, ['latitude', 'lat', 'decimalLatitude']);
  const lon = firstOf(names, ['longitude', 'lon', 'lng', 'long', 'decimalLongitude']);
  return lat !== undefined && lon !== undefined ? { lat, lon } : undefined;
}

/** The dimensions of a dataset that names none: those with the usual names, else the likeliest pair of coordinates. */
export function defaultDimensions(names: readonly string[]): readonly string[] | undefined {
  return usualDimensions(names) ?? coordinatePairs(names)[0]?.names;
}

/** By their English names: a latitude and longitude, else x, y and perhaps z, else a bounding box. */
export function usualDimensions(names: readonly string[]): string[] | undefined {
  const geo = plainGeoFields(names);
  if (geo) return [geo.lat, geo.lon];
  const present = (usual: readonly string[]): string[] => usual.flatMap((name) => firstOf(names, [name]) ?? []);
  if (present(['x', 'y']).length === 2) return present(['x', 'y', 'z']);
  const sides = present(BOUNDS);
  if (sides.length === 4) return sides;
  const worded = wordedGeoFields(names);
  return worded && [worded.lat, worded.lon];
}

/** A dataset's name from a file's: "Sales 2024.csv.gz" gives "Sales-2024". Empty if nothing of it can be used. */
export function nameFromFile(file: string): string {
  const stem = file.replace(/(\.[a-z]\w*)?(\.gz)?$/i, '');
  const plain = stem.normalize('NFKD').replace(/\p{M}/gu, '');
  const fitting = plain.replace(/[^\w.-]+/g, '-').replace(/^[_.-]+|-+$/g, '');
  return fitting.slice(0, 64);
}
