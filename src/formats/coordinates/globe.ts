/** Warns of latitudes and longitudes that no place has. */
import { type GeoFields, geoFields } from '../../dataset/names.js';
import type { Column } from '../../dataset/table.js';
import { quote } from '../../problem.js';
import type { DraftTable } from '../table/draft.js';
import type { UploadContext } from '../upload-context.js';
import { isOnGlobe } from './geometry.js';

const WEST = /(?<![a-z/])w(?![a-z/])/i;

export function offGlobe(place: string, longitude: number, latitude: number, fields = ''): string {
  const cause = isOnGlobe(latitude, longitude)
    ? 'They may be swapped (a geometry has longitude first)'
    : 'They may be in metres, or stand for an unknown place';
  const fact = `${place} lies off the globe, at latitude ${latitude} and longitude ${longitude}${fields}`;
  return `${fact}. ${cause}; the numbers were kept as they are.`;
}

/** Checks the pair of fields that a query on the globe would use. */
export function checkGlobe(
  columns: readonly Column[],
  dimensions: readonly string[],
  table: DraftTable,
  context: UploadContext,
): void {
  const geo = geoFieldsOf(columns, dimensions);
  if (!geo) return;
  const [lat, lon] = [geo.lat, geo.lon].map((wanted) => columns.find(({ name }) => name === wanted));
  if (lat?.type !== 'number' || lon?.type !== 'number') return;
  if (WEST.test(lon.name) && lon.values.some((value) => value > 0)) {
    context.warn(
      `${quote(lon.name)} seems to count degrees west, but a positive longitude lies east. Negate them if so.`,
    );
  }
  for (let row = 0; row < lat.values.length; row++) {
    if (isOnGlobe(lon.values[row], lat.values[row])) continue;
    const fields = ` (fields ${quote(lat.name)} and ${quote(lon.name)})`;
    context.warn(offGlobe(table.place(row), lon.values[row], lat.values[row], fields));
    return;
  }
}

let latest: { readonly names: string; readonly geo: GeoFields | undefined } | undefined;

/** Most writes are one point with the names of the write before, and finding the pair anew would add much to their cost. */
function geoFieldsOf(columns: readonly Column[], dimensions: readonly string[]): GeoFields | undefined {
  const fields = columns.map(({ name }) => name);
  const names = JSON.stringify([dimensions, fields]);
  if (latest?.names !== names) latest = { names, geo: geoFields(dimensions) ?? geoFields(fields) };
  return latest.geo;
}
