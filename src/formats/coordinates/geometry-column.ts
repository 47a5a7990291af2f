/** A column whose cells hold geometries: whether a column is one, and the fields that its rows get from it. */
import { quote } from '../../problem.js';
import { type CellBuffer, MISSING, NESTED, STRING, TEXT } from '../table/cells.js';
import { type DraftTable, missingMark } from '../table/draft.js';
import type { UploadContext } from '../upload-context.js';
import { type CellGeometry, geometryAt, isPlaceName } from './cell-geometry.js';
import { isDegrees, isOnGlobe, pointExtent } from './geometry.js';
import { GeometryFields, PLANE_NAMES, type PositionNames, positionNames } from './geometry-fields.js';

/** A column is judged by so many of its first values. */
const SAMPLE_VALUES = 100;
const LONGITUDE_FIRST = /l(?:on|ng).*lat|(?<![a-z])x\W?y(?![a-z])|经纬|經緯/i;
const LATITUDE_FIRST = /lat.*l(?:on|ng)|(?<![a-z])y\W?x(?![a-z])|geo_point_2d/i;

export interface GeometryColumn {
  readonly cells: CellBuffer;
  readonly sample: readonly CellGeometry[];
}

function hasValue(cells: CellBuffer, row: number): boolean {
  return cells.kind(row) !== MISSING && !missingMark(cells.text(row));
}

/** The geometries among a column's first values, and how many values those were. */
export function sampleGeometries(cells: CellBuffer, length: number): GeometryColumn & { readonly values: number } {
  const sample: CellGeometry[] = [];
  const isPlace = isPlaceName(cells.name);
  let values = 0;
  for (let row = 0; row < length && values < SAMPLE_VALUES; row++) {
    if (!hasValue(cells, row)) continue;
    values++;
    const geometry = geometryAt(cells, row, isPlace);
    if (geometry) sample.push(geometry);
  }
  return { cells, sample, values };
}

/** The columns that hold geometries: those with points first, then those named for places, then in order. */
export function geometryColumns(table: DraftTable, length: number): GeometryColumn[] {
  const rank = (column: GeometryColumn): number =>
    2 * Number(hasPoints(column)) + Number(isPlaceName(column.cells.name));
  return table.fields
    .filter((cells) => (cells.kinds(length) & ((1 << TEXT) | (1 << STRING) | (1 << NESTED))) !== 0)
    .map((cells) => sampleGeometries(cells, length))
    .filter(
      ({ cells, sample, values }) => sample.length > 0 && sample.length >= values / (isPlaceName(cells.name) ? 10 : 2),
    )
    .sort((a, b) => rank(b) - rank(a));
}

export function hasPoints({ sample }: GeometryColumn): boolean {
  return sample.some(({ extent }) => extent.isPoint);
}

/** `wanted` is what the dataset calls a position, if it has one already. */
export function addGeometryFields(
  column: GeometryColumn,
  wanted: PositionNames | undefined,
  table: DraftTable,
  length: number,
  context: UploadContext,
): void {
  const { cells } = column;
  const inDegrees = wanted !== PLANE_NAMES && holdsDegrees(column, wanted !== undefined);
  const position = wanted && inDegrees === (wanted !== PLANE_NAMES) ? wanted : positionNames(inDegrees, context);
  const hasPairs = column.sample.some(({ pair }) => pair);
  const swaps = inDegrees && hasPairs && hasLatitudeFirst(column, length);
  if (!cells.geometry) {
    const order = `${quote(position[swaps ? 1 : 0])} first and ${quote(position[swaps ? 0 : 1])} second`;
    const rename = inDegrees ? ` If that is wrong, call the field ${swaps ? 'lon_lat' : 'lat_lon'}.` : '';
    context.warn(
      `The coordinates were taken from the field ${quote(cells.name)}${hasPairs ? `, ${order}.${rename}` : '.'}`,
    );
  }

  const fields = new GeometryFields(
    table,
    context,
    position,
    table.fields.map(({ name }) => name),
  );
  const isPlace = isPlaceName(cells.name) || hasPairs;
  let unread = 0;
  let firstUnread = 0;
  for (let row = 0; row < length; row++) {
    const { extent, pair } = geometryAt(cells, row, isPlace) ?? {};
    if (extent) fields.add(row, pair && swaps ? pointExtent(extent.south, extent.west, extent.elevation) : extent);
    else if (hasValue(cells, row) && unread++ === 0) firstUnread = row;
  }
  if (unread > 0) {
    const others = unread > 1 ? ` The same goes for ${unread - 1} more.` : '';
    const value = quote(cells.text(firstUnread));
    context.warn(`${cells.place(firstUnread)}: ${value} is no position, so the point has no coordinates.${others}`);
  }
}

/** By the reference system where the file names one; else by the dataset, or by whether most values could be degrees. */
function holdsDegrees({ cells, sample }: GeometryColumn, areWanted: boolean): boolean {
  const crs = cells.geometry?.crs ?? sample.find((geometry) => geometry.crs)?.crs;
  if (crs !== undefined) return isDegrees(crs);
  // GeoParquet that names none is in WGS 84 by its own rule.
  if (cells.geometry?.isAlwaysRead) return true;
  const fitting = sample.filter(
    ({ extent: { west, south, isEmpty }, pair }) =>
      isEmpty || isOnGlobe(west, south) || (pair && isOnGlobe(south, west)),
  );
  return areWanted || fitting.length * 2 >= sample.length;
}

/** By the field's name, else by a number too large for a latitude, else as is usual: people write it first, JSON last. */
function hasLatitudeFirst({ cells, sample }: GeometryColumn, length: number): boolean {
  if (LONGITUDE_FIRST.test(cells.name)) return false;
  if (LATITUDE_FIRST.test(cells.name)) return true;
  let votes = 0;
  for (let row = 0; row < length && Math.abs(votes) < SAMPLE_VALUES; row++) {
    const { extent, pair } = geometryAt(cells, row, true) ?? {};
    if (extent && pair) votes += Number(Math.abs(extent.south) > 90) - Number(Math.abs(extent.west) > 90);
  }
  return votes === 0 ? sample.some(({ pair }) => pair === 'text') : votes > 0;
}
