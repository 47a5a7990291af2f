/** What GeoParquet, and GeoPandas in a Feather file, say of a table's geometry columns under the key "geo". */
import { wkbToGeojson } from 'hyparquet/src/wkb.js';
import { isObject } from '../coordinates/geometry.js';

export interface GeoMetadata {
  readonly name: string;
  /** "WKB", or one of GeoArrow's, such as "point". */
  readonly encoding: string;
  readonly crs?: string;
}

/** The primary column first. Metadata that cannot be read says nothing. */
export function parseGeoMetadata(json: string | undefined): GeoMetadata[] {
  const { columns, primary_column: primary } = parseObject(json);
  return Object.entries(isObject(columns) ? columns : {})
    .flatMap(([name, column]) =>
      isObject(column) ? { name, encoding: String(column.encoding), crs: crsName(column.crs) } : [],
    )
    .sort((a, b) => Number(b.name === primary) - Number(a.name === primary));
}

export function parseObject(json: string | undefined): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(json ?? '{}');
    return isObject(value) ? value : {};
  } catch {
    return {};
  }
}

/** AUTHORITY:CODE, from PROJJSON or from WKT, whose last identifier is that of the whole. */
export function crsName(crs: unknown): string | undefined {
  if (isObject(crs)) return isObject(crs.id) ? `${crs.id.authority}:${crs.id.code}` : 'unnamed';
  if (typeof crs !== 'string' || crs === '') return undefined;
  if (crs.startsWith('{')) return crsName(parseObject(crs));
  const id = /(?:ID|AUTHORITY)\["(\w+)", ?"?(\w+)"?\]\]$/.exec(crs);
  return id ? `${id[1]}:${id[2]}` : crs;
}

export function geometryOfWkb(bytes: Uint8Array): object {
  return wkbToGeojson({ view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 });
}
