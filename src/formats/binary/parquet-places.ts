/** GeoParquet keeps a place as a geometry, which cannot be queried. This gives its rows the fields that GeoJSON would. */
import type { FileMetaData, SchemaTree } from 'hyparquet';
import type { Geometry } from 'hyparquet/src/types.js';
import { defaultDimensions, findName } from '../../dataset/names.js';
import type { TableBuilder } from '../table/builder.js';
import type { UploadTarget } from '../types.js';
import type { ColumnValue } from './values.js';

export interface Places {
  readonly column: SchemaTree;
  add(row: number, geometry: ColumnValue): void;
}

const SIDES = ['west', 'south', 'east', 'north'];
const DEGREES = /^(?:OGC:CRS84h?|EPSG:(?:4326|4269|4258|4979))$/i;

/** Undefined if the file has no geometry, or has coordinates in columns of their own. */
export function placesOf(
  metadata: FileMetaData,
  root: SchemaTree,
  table: TableBuilder,
  target: UploadTarget,
): Places | undefined {
  const geo = JSON.parse(metadata.key_value_metadata?.find(({ key }) => key === 'geo')?.value ?? '{}');
  const shapes = root.children.filter(({ element }) => /^GEO/.test(element.logical_type?.type ?? ''));
  const column = shapes.find(({ element }) => element.name === geo.primary_column) ?? shapes[0];
  const names = root.children.map(({ element }) => element.name);
  if (column === undefined || defaultDimensions(names)) return undefined;

  const { name, logical_type: logical } = column.element;
  const stated = geo.columns?.[name]?.crs;
  const crs = stated ? `${stated.id?.authority}:${stated.id?.code}` : logical && 'crs' in logical && logical.crs;
  const axes = !crs || DEGREES.test(crs) ? ['longitude', 'latitude', 'elevation'] : ['x', 'y', 'z'];
  const wantsBounds = SIDES.some((side) => findName(target.dimensions, side) >= 0);
  const set = (row: number, fields: readonly string[], values: readonly number[]): void => {
    for (let i = 0; i < Math.min(fields.length, values.length); i++) {
      if (Number.isFinite(values[i]) && !names.includes(fields[i])) table.field(fields[i]).setNumber(row, values[i]);
    }
  };
  return {
    column,
    add(row, value) {
      const geometry = value as Geometry | null;
      if (geometry?.type === 'Point') set(row, axes, geometry.coordinates);
      if (geometry && (wantsBounds || geometry.type !== 'Point')) set(row, SIDES, boundsOf(geometry));
    },
  };
}

/** Infinite for an empty geometry. */
function boundsOf(geometry: Geometry, bounds = [Infinity, Infinity, -Infinity, -Infinity]): number[] {
  const visit = (part: readonly unknown[]): void => {
    const [x, y] = part;
    if (typeof x !== 'number' || typeof y !== 'number') for (const inner of part) visit(inner as unknown[]);
    else
      bounds.splice(
        0,
        4,
        Math.min(bounds[0], x),
        Math.min(bounds[1], y),
        Math.max(bounds[2], x),
        Math.max(bounds[3], y),
      );
  };
  if ('geometries' in geometry) for (const member of geometry.geometries) boundsOf(member, bounds);
  else visit(geometry.coordinates);
  return bounds;
}
