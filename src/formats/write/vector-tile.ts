/** A tile's points or clusters as a Mapbox Vector Tile. */
import { fromGeojsonVt } from '@maplibre/vt-pbf';
import { TILE_EXTENT, type Tile } from '../../dataset/query.js';
import { formatDate } from '../../dataset/scalars.js';
import type { Column } from '../../dataset/table.js';

export const TILE_LAYER = 'points';

/** The encoder writes a whole number as an integer, and beyond this it would round or throw. */
const LARGEST_INTEGER = 2 ** 52;

const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/**
 * What each field is called in a tile. `count` is every feature's own, and the encoder cannot write a name that
 * every object has, such as `constructor`; those gain underscores until they are free.
 */
export function propertyNames(fields: readonly string[]): string[] {
  return fields.map((field) => {
    if (field !== 'count' && !(field in {})) return field;
    let name = `${field}_`;
    while (fields.includes(name)) name += '_';
    return name;
  });
}

export function vectorTile({ xs, ys, counts, points }: Tile): Buffer {
  const columns = points?.columns ?? [];
  const names = propertyNames(columns.map(({ name }) => name));
  const features = counts.map((count, i) => {
    const tags: Record<string, unknown> = { count };
    for (let at = 0; at < columns.length; at++) tags[names[at]] = propertyAt(columns[at], i);
    return { type: 1 as const, geometry: [[xs[i], ys[i]]] as [number, number][], tags };
  });
  const bytes = fromGeojsonVt({ [TILE_LAYER]: { features } }, { version: 2, extent: TILE_EXTENT });
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Null leaves the property out. Dates and nested values are text. */
function propertyAt(column: Column, row: number): number | string | boolean | null {
  if (column.type === null) return null;
  if ('bytes' in column)
    return decoder.decode(column.bytes.subarray(column.offsets[row], column.offsets[row + 1])) || null;
  const value = column.values[row];
  if (Number.isNaN(value)) return null;
  if (column.type === 'number') return Math.abs(value) > LARGEST_INTEGER ? `${value}` : value;
  return column.type === 'date' ? formatDate(value) : value === 1;
}
