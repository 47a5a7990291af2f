/** Reads GeoJSON features as rows: their properties, their id, and a Point's position or another geometry's bounds. */
import { findName, plainGeoFields } from '../../dataset/names.js';
import { quote } from '../../problem.js';
import type { TableBuilder } from '../table/builder.js';
import { type CellBuffer, MISSING } from '../table/cells.js';
import type { UploadContext } from '../upload-context.js';
import { firstInside } from './json-outline.js';
import type { JsonRecords } from './json-records.js';
import { CLOSE_ARRAY, CLOSE_OBJECT, type JsonScanner, OPEN_ARRAY, OPEN_OBJECT } from './json-scanner.js';

/** Collections of collections of multi-polygons are shallower than this. */
const MAX_DEPTH = 16;
const SIDES = ['west', 'south', 'east', 'north'];

class GeometryExtent {
  west = Number.POSITIVE_INFINITY;
  south = Number.POSITIVE_INFINITY;
  east = Number.NEGATIVE_INFINITY;
  north = Number.NEGATIVE_INFINITY;
  elevation = Number.NaN;
  isPoint = false;
}

export class Features {
  private readonly context: UploadContext;
  private readonly table: TableBuilder;
  private readonly records: JsonRecords;
  /** What the dataset calls a position's parts. */
  private readonly position: { lat: string; lon: string };
  /** True if the dataset is indexed by bounds, so that a Point must have them too. */
  private readonly wantsBounds: boolean;
  private readonly seen = { point: false, other: false, offGlobe: false };

  constructor(context: UploadContext, table: TableBuilder, records: JsonRecords) {
    this.context = context;
    this.table = table;
    this.records = records;
    const { dimensions } = context.options.target;
    this.position = plainGeoFields(dimensions) ?? { lat: 'latitude', lon: 'longitude' };
    this.wantsBounds = SIDES.some((side) => findName(dimensions, side) >= 0);
  }

  /** `idIsCopy` says that the id only repeats one of the properties. */
  readFeature(scanner: JsonScanner, row: number, idIsCopy: boolean): void {
    const extent = new GeometryExtent();
    let id: { at: number; line: number } | undefined;
    for (let more = scanner.enter(CLOSE_OBJECT); more; more = scanner.more(CLOSE_OBJECT)) {
      const name = scanner.name();
      const isObject = scanner.peek() === OPEN_OBJECT;
      if (name === 'properties' && isObject) this.records.readObject(scanner, row);
      else if (name === 'geometry') readGeometry(scanner, extent, 0);
      else {
        if (name === 'id') id = { at: scanner.at, line: scanner.line };
        else if (name !== 'type' && name !== 'bbox' && name !== 'properties') {
          this.context.warn(`The features' member ${quote(name)} was skipped: only properties become fields.`);
        }
        scanner.skipValue();
      }
    }
    if (id && !idIsCopy) this.readId(scanner, id, row);
    this.setExtent(extent, row);
  }

  /** A geometry that stands alone is a feature without properties. */
  readBareGeometry(scanner: JsonScanner, row: number): void {
    const extent = new GeometryExtent();
    readGeometry(scanner, extent, 0);
    this.setExtent(extent, row);
  }

  /** Goes back for the id once the properties are in: one of them that is called id keeps the name. */
  private readId(scanner: JsonScanner, id: { at: number; line: number }, row: number): void {
    const { at, line } = scanner;
    const cells = this.table.field('id');
    scanner.at = id.at;
    if (cells.kind(row) === MISSING) scanner.readCell(cells, row);
    else {
      const text = scanner.stringValue() ?? scanner.bytes.toString('latin1', id.at, scanner.at);
      scanner.at = id.at;
      if (text !== cells.text(row)) scanner.readCell(this.aside('feature.id', 'id'), row);
    }
    scanner.at = at;
    scanner.line = line;
  }

  private setExtent(extent: GeometryExtent, row: number): void {
    const { west, south, east, north, elevation, isPoint } = extent;
    if (west > east) return;
    if (isPoint) {
      this.set(this.position.lon, row, west);
      this.set(this.position.lat, row, south);
      if (!Number.isNaN(elevation)) this.set('elevation', row, elevation);
    }
    if (!isPoint || this.wantsBounds) {
      for (const [i, value] of [west, south, east, north].entries()) this.set(SIDES[i], row, value);
    }
    this.remark(extent, row);
  }

  /** The geometry wins over a property of the same name. */
  private set(name: string, row: number, value: number): void {
    const cells = this.table.field(name);
    if (cells.kind(row) !== MISSING && Number(cells.text(row)) !== value) {
      this.aside(`properties.${name}`, name).copy(row, cells);
    }
    cells.setNumber(row, value);
  }

  private aside(name: string, clash: string): CellBuffer {
    this.context.warn(
      `Where a feature and its properties differ on ${quote(clash)}, the other value is in ${quote(name)}.`,
    );
    return this.table.field(name);
  }

  private remark({ west, south, east, north, isPoint }: GeometryExtent, row: number): void {
    const { seen, context } = this;
    if (!seen.offGlobe && (south < -90 || north > 90 || west < -360 || east > 360)) {
      seen.offGlobe = true;
      const why = 'GeoJSON has longitude first, in degrees; the numbers were kept as they are.';
      context.warn(`${this.table.place(row)} lies off the globe, at [${west}, ${south}]. ${why}`);
    }
    const kind = isPoint ? 'point' : 'other';
    if (seen[kind]) return;
    seen[kind] = true;
    if (seen.point && seen.other && !this.wantsBounds) {
      const advice = 'To index them all, use dimensions=west,south,east,north.';
      context.warn(`The file mixes Points, which have a position, with other geometries, which have bounds. ${advice}`);
    }
  }
}

function readGeometry(scanner: JsonScanner, extent: GeometryExtent, depth: number): void {
  if (skipNull(scanner)) return;
  if (scanner.peek() !== OPEN_OBJECT || depth > MAX_DEPTH) scanner.fail('a geometry');
  for (let more = scanner.enter(CLOSE_OBJECT); more; more = scanner.more(CLOSE_OBJECT)) {
    const name = scanner.name();
    if (name === 'coordinates') readCoordinates(scanner, extent, depth);
    else if (name === 'geometries' && scanner.peek() === OPEN_ARRAY) {
      for (let part = scanner.enter(CLOSE_ARRAY); part; part = scanner.more(CLOSE_ARRAY)) {
        readGeometry(scanner, extent, depth + 1);
      }
    } else if (name === 'x' || name === 'rings' || name === 'paths')
      scanner.fail('GeoJSON "coordinates", not an Esri geometry');
    else scanner.skipValue();
  }
}

function skipNull(scanner: JsonScanner): boolean {
  const isNull = scanner.peek() === 110;
  if (isNull) scanner.skipValue();
  return isNull;
}

function readCoordinates(scanner: JsonScanner, extent: GeometryExtent, depth: number): void {
  if (depth === 0 && skipNull(scanner)) return;
  if (scanner.peek() !== OPEN_ARRAY || depth > MAX_DEPTH) scanner.fail('an array of coordinates');
  const isList = firstInside(scanner) === OPEN_ARRAY;
  if (!scanner.enter(CLOSE_ARRAY)) return;
  if (isList) {
    do readCoordinates(scanner, extent, depth + 1);
    while (scanner.more(CLOSE_ARRAY));
    return;
  }
  const longitude = scanner.number();
  if (scanner.peek() === CLOSE_ARRAY || !scanner.more(CLOSE_ARRAY)) scanner.fail('a latitude after the longitude');
  const latitude = scanner.number();
  for (let part = 2; scanner.more(CLOSE_ARRAY); part++) {
    if (part > 2) scanner.skipValue();
    else if (!skipNull(scanner)) extent.elevation = scanner.number();
  }
  extent.isPoint = depth === 0;
  extent.west = Math.min(extent.west, longitude);
  extent.east = Math.max(extent.east, longitude);
  extent.south = Math.min(extent.south, latitude);
  extent.north = Math.max(extent.north, latitude);
}
