/**
 * Points as the GeoJSON features of a map service. Unlike an export, which is to be read back as it was, each has its
 * key as its id and a longitude within ±180.
 */
import type { GeoFields } from '../../dataset/names.js';
import type { Column, Table } from '../../dataset/table.js';
import { wrapLongitude } from '../../index/geometry/longitudes.js';
import { Output } from './output.js';
import { memberOf, writeMembers, writeObject } from './points.js';

/** The fields that a feature is made from. The table must have them. */
export interface FeatureFields extends GeoFields {
  readonly key: string;
}

const shared = new Output();

/** A FeatureCollection, with the members of `more` beside its features. */
export function featureCollectionJson(table: Table, fields: FeatureFields, more: object): Buffer {
  const writeFeature = featureWriter(table, fields);
  shared.text(`${JSON.stringify({ type: 'FeatureCollection', ...more }).slice(0, -1)},"features":[`);
  for (let row = 0; row < table.length; row++) {
    shared.text(row > 0 ? ',{"type":"Feature"' : '{"type":"Feature"');
    writeFeature(row);
  }
  shared.text(']}');
  return shared.take();
}

/** The table's first point, with the members of `more`. */
export function featureJson(table: Table, fields: FeatureFields, more: object): Buffer {
  const writeFeature = featureWriter(table, fields);
  shared.text(JSON.stringify({ type: 'Feature', ...more }).slice(0, -1));
  writeFeature(0);
  return shared.take();
}

/** Empties the buffer, and gives a function that writes the rest of an object that has been opened. */
function featureWriter({ columns }: Table, fields: FeatureFields): (row: number) => void {
  const [key, lat, lon] = [fields.key, fields.lat, fields.lon].map(
    (name) => columns.find((column) => column.name === name) as Column,
  );
  const id = [memberOf(key, 'id')];
  const members = columns.map((column) => memberOf(column));
  shared.length = 0;
  return (row) => {
    const [x, y] = [numberAt(lon, row), numberAt(lat, row)];
    const geometry = Number.isNaN(x + y) ? 'null' : `{"type":"Point","coordinates":[${wrapLongitude(x)},${y}]}`;
    writeMembers(shared, id, row);
    shared.text(`,"geometry":${geometry},"properties":`);
    writeObject(shared, members, row);
    shared.byte(0x7d);
  };
}

function numberAt(column: Column, row: number): number {
  return 'values' in column ? column.values[row] : Number.NaN;
}
