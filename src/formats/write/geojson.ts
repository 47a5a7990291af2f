/** GeoJSON out: a feature a line, with every field among its properties and a geometry from those that place it. */
import { findName, geoFields, listNames } from '../../dataset/names.js';
import type { Schema } from '../../dataset/schema.js';
import type { Table } from '../../dataset/table.js';
import { Problem } from '../../problem.js';
import { ID_IS_COPY } from '../types.js';
import { NUMBER_BYTES, writeNumber } from './numbers.js';
import type { Output, TextFormat } from './output.js';
import { type Member, memberOf, writeMembers, writeObject } from './points.js';
import { markedMembers } from './string-marks.js';

/** The fields that place a point. Each list is whole or empty. */
interface ExportedGeometry {
  /** Longitude and latitude, or x and y. */
  readonly position: readonly string[];
  readonly height: readonly string[];
  /** West, south, east, north. */
  readonly sides: readonly string[];
}

/** The fields that a GeoJSON export of this dataset draws on. Throws if it has none. */
export function geometryFields(schema: Schema): string[] {
  const { position, height, sides } = placementOf(schema);
  return [...position, ...height, ...sides];
}

function placementOf(schema: Schema): ExportedGeometry {
  const numbers = schema.fields.filter(({ type }) => type === 'number' || type === null).map(({ name }) => name);
  const dimensions = schema.dimensions.filter((name) => numbers.includes(name));
  const geo = geoFields(dimensions) ?? geoFields(numbers);
  const sides = allOf(numbers, ['west', 'south', 'east', 'north']);
  if (geo) return { position: [geo.lon, geo.lat], height: allOf(numbers, ['elevation']), sides };
  if (sides.length > 0) return { position: [], height: [], sides };
  const position = allOf(dimensions, ['x', 'y']);
  if (position.length > 0) return { position, height: allOf(dimensions, ['z']), sides };
  throw new Problem(
    'invalid-request',
    'GeoJSON needs a place for each point: number fields named latitude and longitude, or west, south, east and north, ' +
      `or dimensions named x and y. The number fields are: ${listNames(numbers)}. Ask for format=ndjson, csv, arrow or parquet.`,
  );
}

function allOf(names: readonly string[], wanted: readonly string[]): string[] {
  const positions = wanted.map((name) => findName(names, name));
  return positions.includes(-1) ? [] : positions.map((position) => names[position]);
}

export function geojson(schema: Schema): TextFormat {
  const placement = placementOf(schema);
  const membersOf = markedMembers(schema);
  let separator = '\n';
  return {
    head(table, output) {
      if (valuesOf(table, placement.position).length + valuesOf(table, placement.sides).length === 0) {
        const needed = listNames(placement.position.length > 0 ? placement.position : placement.sides);
        throw new Problem('invalid-request', `GeoJSON takes its geometry from ${needed}. Add them to "fields".`);
      }
      output.text('{"type":"FeatureCollection",');
      // Tells an upload that the ids need no field of their own.
      if (schema.key !== 'id' && idOf(table, schema.key).length > 0) output.text(`"${ID_IS_COPY}":true,`);
      output.text('"features":[');
    },
    rows(table, output) {
      const membersAt = membersOf(table);
      const id = idOf(table, schema.key);
      const writeGeometry = geometryWriter(table, placement, output);
      return (row) => {
        output.text(`${separator}{"type":"Feature"`);
        separator = ',\n';
        writeMembers(output, id, row);
        writeGeometry(row);
        output.text(',"properties":');
        writeObject(output, membersAt(row), row);
        output.byte(0x7d);
      };
    },
    tail: '\n]}\n',
  };
}

/** The key serves as a feature's id, unless a reader would confuse it with another field of that name. */
function idOf({ columns }: Table, key: string): Member[] {
  const column = columns.find(({ name }) => name === key);
  const taken = columns.some(({ name }) => name === 'id' && name !== key);
  return column && !taken && column.type !== 'boolean' ? [memberOf(column, 'id')] : [];
}

/** The values of all these fields, or of none if the table lacks one. */
function valuesOf(table: Table, names: readonly string[]): Float64Array[] {
  const columns = names.flatMap((name) => table.columns.find((column) => column.name === name) ?? []);
  if (columns.length < names.length) return [];
  return columns.map((column) => ('values' in column ? column.values : new Float64Array(table.length).fill(NaN)));
}

function geometryWriter(table: Table, placement: ExportedGeometry, output: Output): (row: number) => void {
  const position = valuesOf(table, placement.position);
  const height = valuesOf(table, placement.height);
  const sides = valuesOf(table, placement.sides);
  const raised = [...position, ...height];
  return (row) => {
    if (present(position, row)) writePoint(output, present(height, row) ? raised : position, row);
    else if (present(sides, row)) output.text(rectangle(sides.map((values) => values[row])));
    else output.text(',"geometry":null');
  };
}

function present(columns: readonly Float64Array[], row: number): boolean {
  return columns.length > 0 && columns.every((values) => !Number.isNaN(values[row]));
}

function writePoint(output: Output, coordinates: readonly Float64Array[], row: number): void {
  output.text(',"geometry":{"type":"Point","coordinates":[');
  for (let i = 0; i < coordinates.length; i++) {
    if (i > 0) output.byte(0x2c);
    output.reserve(NUMBER_BYTES);
    output.length = writeNumber(output.view, output.length, coordinates[i], row);
  }
  output.text(']}');
}

/** Rings run counterclockwise, and a rectangle across the antimeridian is cut in two (RFC 7946). */
function rectangle([west, south, east, north]: readonly number[]): string {
  const ring = (left: number, right: number): string =>
    `[[[${left},${south}],[${right},${south}],[${right},${north}],[${left},${north}],[${left},${south}]]]`;
  const geometry =
    west <= east
      ? `"Polygon","coordinates":${ring(west, east)}`
      : `"MultiPolygon","coordinates":[${ring(west, 180)},${ring(-180, east)}]`;
  return `,"bbox":[${west},${south},${east},${north}],"geometry":{"type":${geometry}}`;
}
