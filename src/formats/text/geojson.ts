/** Reads the features of GeoJSON and of ArcGIS as rows: their properties, their id, and their geometry's fields. */
import { quote } from '../../problem.js';
import { GeometryExtent, isDegrees, isOnGlobe, MAX_GEOMETRY_DEPTH } from '../coordinates/geometry.js';
import { GeometryFields, movedAside, positionNames } from '../coordinates/geometry-fields.js';
import type { TableBuilder } from '../table/builder.js';
import { MISSING } from '../table/cells.js';
import type { UploadContext } from '../upload-context.js';
import { firstInside } from './json-outline.js';
import type { JsonRecords } from './json-records.js';
import { CLOSE_ARRAY, CLOSE_OBJECT, type JsonScanner, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from './json-scanner.js';

/** What a collection says of its features. */
export interface CollectionMarks {
  /** Each id only repeats one of the properties. */
  idIsCopy?: boolean;
  /** ArcGIS's reference system. */
  crs?: string;
}

class FeatureExtent extends GeometryExtent {
  /** Unlike GeoJSON's, a geometry of ArcGIS may be in any reference system, and may name it. */
  isEsri = false;
  crs: string | undefined;
}

export class Features {
  private readonly context: UploadContext;
  private readonly table: TableBuilder;
  private readonly records: JsonRecords;
  /** The member that holds a feature's fields. */
  private readonly properties: string;
  /** Absent until a geometry has shown whether it is in degrees. */
  private geometries: GeometryFields | undefined;

  constructor(context: UploadContext, table: TableBuilder, records: JsonRecords, isEsri: boolean) {
    this.context = context;
    this.table = table;
    this.records = records;
    this.properties = isEsri ? 'attributes' : 'properties';
  }

  readFeature(scanner: JsonScanner, row: number, { idIsCopy, crs }: CollectionMarks): void {
    const extent = new FeatureExtent();
    let id: { at: number; line: number } | undefined;
    for (let more = scanner.enter(CLOSE_OBJECT); more; more = scanner.more(CLOSE_OBJECT)) {
      const name = scanner.name();
      const isObject = scanner.peek() === OPEN_OBJECT;
      if (name === this.properties && isObject) this.records.readObject(scanner, row);
      else if (name === 'geometry') readGeometry(scanner, extent, 0);
      else {
        if (name === 'id') id = { at: scanner.at, line: scanner.line };
        else if (name !== 'type' && name !== 'bbox' && name !== this.properties) {
          this.context.warn(`The features' member ${quote(name)} was skipped: only properties become fields.`);
        }
        scanner.skipValue();
      }
    }
    if (id && !idIsCopy) this.readId(scanner, id, row);
    this.setExtent(extent, row, crs);
  }

  /** A geometry that stands alone is a feature without properties. */
  readBareGeometry(scanner: JsonScanner, row: number): void {
    const extent = new FeatureExtent();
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
      if (text !== cells.text(row)) {
        this.context.warn(movedAside('id', 'feature.id'));
        scanner.readCell(this.table.field('feature.id'), row);
      }
    }
    scanner.at = at;
    scanner.line = line;
  }

  private setExtent(extent: FeatureExtent, row: number, collectionCrs?: string): void {
    if (extent.isEmpty) return;
    if (!this.geometries) {
      const crs = extent.crs ?? collectionCrs;
      const inDegrees = !extent.isEsri || (crs ? isDegrees(crs) : isOnGlobe(extent.west, extent.south));
      this.geometries = new GeometryFields(this.table, this.context, positionNames(inDegrees, this.context));
    }
    this.geometries.add(row, extent);
  }
}

/** Takes the value of a member "spatialReference", and gives the system that it names by number. */
export function readSpatialReference(scanner: JsonScanner): string | undefined {
  const start = scanner.at;
  scanner.skipValue();
  const code = /"(?:latestW|w)kid"\s*:\s*(\d+)/.exec(scanner.bytes.toString('latin1', start, scanner.at))?.[1];
  return code && `EPSG:${code}`;
}

function readGeometry(scanner: JsonScanner, extent: FeatureExtent, depth: number): void {
  if (skipNull(scanner)) return;
  if (scanner.peek() !== OPEN_OBJECT || depth > MAX_GEOMETRY_DEPTH) scanner.fail('a geometry');
  const point = { x: Number.NaN, y: Number.NaN, z: Number.NaN };
  for (let more = scanner.enter(CLOSE_OBJECT); more; more = scanner.more(CLOSE_OBJECT)) {
    const name = scanner.name();
    if (name === 'coordinates') readCoordinates(scanner, extent, depth);
    else if (name === 'geometries' && scanner.peek() === OPEN_ARRAY) {
      for (let part = scanner.enter(CLOSE_ARRAY); part; part = scanner.more(CLOSE_ARRAY)) {
        readGeometry(scanner, extent, depth + 1);
      }
    } else if (name === 'x' || name === 'y' || name === 'z') point[name] = readEsriNumber(scanner);
    else if (name === 'rings' || name === 'paths' || name === 'points') {
      extent.isEsri = true;
      readCoordinates(scanner, extent, depth + 1);
    } else if (name === 'spatialReference') extent.crs = readSpatialReference(scanner);
    else scanner.skipValue();
  }
  if (Number.isNaN(point.x)) return;
  extent.include(point.x, point.y);
  extent.elevation = point.z;
  extent.isEsri = true;
  extent.isPoint = true;
}

/** An empty point has null or "NaN" for its numbers. */
function readEsriNumber(scanner: JsonScanner): number {
  if (skipNull(scanner)) return Number.NaN;
  return scanner.peek() === QUOTE ? Number(scanner.stringValue() || Number.NaN) : scanner.number();
}

function skipNull(scanner: JsonScanner): boolean {
  const isNull = scanner.peek() === 110;
  if (isNull) scanner.skipValue();
  return isNull;
}

function readCoordinates(scanner: JsonScanner, extent: FeatureExtent, depth: number): void {
  if (depth === 0 && skipNull(scanner)) return;
  if (scanner.peek() !== OPEN_ARRAY || depth > MAX_GEOMETRY_DEPTH) scanner.fail('an array of coordinates');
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
  extent.include(longitude, latitude);
}
