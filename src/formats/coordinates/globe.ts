/** Warns of latitudes and longitudes that no place has. */
import { geoFields } from '../../dataset/names.js';
import type { Column } from '../../dataset/table.js';
import { quote } from '../../problem.js';
import type { DraftTable } from '../table/draft.js';
import type { UploadContext } from '../upload-context.js';
import { isOnGlobe } from './geometry.js';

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
  // Most writes are a point or a few, and looking at their values costs less than looking at their names.
  if (!columns.some(mayBeOffGlobe)) return;
  const geo = geoFields(dimensions) ?? geoFields(columns.map(({ name }) => name));
  const [lat, lon] = [geo?.lat, geo?.lon].map((wanted) => columns.find(({ name }) => name === wanted));
  if (lat?.type !== 'number' || lon?.type !== 'number') return;
  for (let row = 0; row < lat.values.length; row++) {
    if (isOnGlobe(lon.values[row], lat.values[row])) continue;
    const fields = ` (fields ${quote(lat.name)} and ${quote(lon.name)})`;
    context.warn(offGlobe(table.place(row), lon.values[row], lat.values[row], fields));
    return;
  }
}

function mayBeOffGlobe(column: Column): boolean {
  return column.type === 'number' && (column.values.length > 16 || column.values.some((value) => Math.abs(value) > 90));
}
