/** A position or geometry written in one cell: WKT, GeoJSON, a WKB point, or two numbers. */
import { wktToGeoJSON } from 'betterknown';
import { plainGeoFields } from '../../dataset/names.js';
import { readAngle } from '../table/angles.js';
import { type CellBuffer, NESTED, STRING, TEXT } from '../table/cells.js';
import { extentOf, type GeometryExtent, isGeometryType, isObject, isOnGlobe, pointExtent } from './geometry.js';

export interface CellGeometry {
  readonly extent: GeometryExtent;
  /** Two bare numbers do not say which is the latitude. The first is then in `west`, and the second in `south`. */
  readonly pair?: 'text' | 'array';
  readonly crs?: string;
}

const PLACE_NAME =
  /[ck]oo?rd|geo|lo[ck]a[tlcz]|(?<![a-z])(?:loc|pos|xy|yx|gps)(?![a-z])|posi[tcz]|point|punt|ponto|cent(?:er|re|roid)|lat.*l(?:on|ng)|l(?:on|ng).*lat|ubicaci|standort|wkt|shape|координат|坐标|座標|位置|经纬|經緯|緯度|좌표/i;

const NUMBER = '([-+]?(?:\\d+(?:\\.\\d*)?|\\.\\d+)(?:[eE][-+]?\\d+)?)';
/** The library takes several times as long for a point, and refuses the third number that PostGIS writes unannounced. */
const WKT_POINT = new RegExp(`^POINT ?(ZM|Z|M)? ?\\( *${NUMBER} +${NUMBER}(?: +${NUMBER})?(?: +${NUMBER})? *\\)$`, 'i');
const WKT = /^(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION) ?(?:ZM|Z|M)? ?(?:\(|EMPTY$)/i;
/** The library takes any word for a number. */
const WKT_WORD = /(?:MULTI)?(?:POINT|LINESTRING|POLYGON)(?: ?ZM?| ?M)?|GEOMETRYCOLLECTION(?: ?ZM?| ?M)?|EMPTY/gi;
const WKT_NUMBER = new RegExp(`^${NUMBER}?$`);
/** A geometry that does not announce the third number of its positions. */
const UNANNOUNCED_Z = /(POINT|LINESTRING|POLYGON) ?(?=\([( ]*[^ ,()]+ +[^ ,()]+ +[^ ,()]+ *[,)])/gi;
const WKB_HEX = /^0[01][0-9a-f]{40,80}$/i;
const WKB_BASE64 = /^AQEAA[\w+/]{23,55}={0,2}$/;
/** A height, and an accuracy, may follow. */
const PAIR = new RegExp(`^(?:geo:|[([] *)?${NUMBER}( *[,;] *| +)${NUMBER}((?:[,; ]+${NUMBER}){0,2}) *[)\\]]?$`);
const COMMA_PAIR = /^(-?\d+,\d+)(?:;|[,;]? )(-?\d+,\d+)$/;
const ANGLE_PAIR = /^(.{1,24}[NS])[ ,;]+(.{1,24}[EW])$/;
const LONGEST_PAIR = 120;

/** True for a name such as "location" or "coordinates". */
export function isPlaceName(name: string): boolean {
  return PLACE_NAME.test(name);
}

/** `isPlace` says that the field's name speaks of places, so that forms which could be anything are tried too. */
export function geometryAt(cells: CellBuffer, row: number, isPlace: boolean): CellGeometry | undefined {
  const kind = cells.kind(row);
  if (kind === TEXT || kind === STRING) return geometryOfText(cells.text(row).trim(), isPlace);
  if (kind !== NESTED) return undefined;
  const value: unknown = JSON.parse(cells.text(row));
  return cells.geometry ? { extent: extentOf(value) } : geometryOfValue(value, isPlace);
}

export function geometryOfValue(value: unknown, isPlace: boolean): CellGeometry | undefined {
  if (typeof value === 'string') return geometryOfText(value.trim(), isPlace);
  if (isObject(value)) {
    const isGeoJson = isGeometryType(value.type) && Array.isArray(value.coordinates ?? value.geometries);
    return isGeoJson ? { extent: extentOf(value) } : undefined;
  }
  if (!Array.isArray(value)) return undefined;
  // Socrata's location: an address, the latitude and longitude in quotes, another address and a flag.
  if (value.length === 5 && typeof value[1] === 'string' && typeof value[4] === 'boolean') {
    return point(value[2], value[1]);
  }
  const isPair = isPlace && (value.length === 2 || value.length === 3) && value.every(isNumeric);
  return isPair ? { extent: pointExtent(+value[0], +value[1], +value[2]), pair: 'array' } : undefined;
}

export function geometryOfText(text: string, isPlace: boolean): CellGeometry | undefined {
  const srid = /^SRID=(\d+);/i.exec(text);
  const wkt = srid ? text.slice(srid[0].length) : text;
  if (WKT.test(wkt)) {
    const extent = wktExtent(wkt);
    return extent && { extent, crs: srid && srid[1] !== '0' ? `EPSG:${srid[1]}` : undefined };
  }
  if (text.startsWith('{')) return jsonGeometry(text);
  if (WKB_HEX.test(text)) return wkbPoint(Buffer.from(text, 'hex'));
  if (WKB_BASE64.test(text)) return wkbPoint(Buffer.from(text, 'base64'));
  // An address may stand on the lines above.
  const last = text.endsWith(')') ? text.slice(text.lastIndexOf('\n') + 1) : text;
  return last.length > LONGEST_PAIR ? undefined : pairOf(last, isPlace);
}

function isNumeric(value: unknown): boolean {
  return typeof value === 'number' || (typeof value === 'string' && /^-?\d+(?:\.\d+)?$/.test(value));
}

function point(x: unknown, y: unknown): CellGeometry | undefined {
  return isNumeric(x) && isNumeric(y) ? { extent: pointExtent(Number(x), Number(y)) } : undefined;
}

function wktExtent(wkt: string): GeometryExtent | undefined {
  const parts = WKT_POINT.exec(wkt);
  if (parts) return pointExtent(+parts[2], +parts[3], parts[1]?.toUpperCase() === 'M' ? undefined : +parts[4]);
  const numbers = wkt.replace(WKT_WORD, '').split(/[\s(),]+/);
  if (!numbers.every((number) => WKT_NUMBER.test(number))) return undefined;
  try {
    const geometry = wktToGeoJSON(wkt.replace(UNANNOUNCED_Z, '$1 Z '));
    const extent = extentOf(geometry);
    return extent.isEmpty && geometry !== null ? undefined : extent;
  } catch {
    return undefined;
  }
}

/** GeoJSON, or an object with a latitude and longitude; also with the quotes that Python prints. */
function jsonGeometry(text: string): CellGeometry | undefined {
  let value: Record<string, unknown>;
  try {
    value = JSON.parse(text.startsWith("{'") ? text.replaceAll("'", '"') : text);
  } catch {
    return undefined;
  }
  const geo = plainGeoFields(Object.keys(value));
  return geometryOfValue(value, false) ?? (geo && point(value[geo.lon], value[geo.lat]));
}

/** As ISO has it, or PostGIS, which marks a height and a reference system in the high bits of the type. */
function wkbPoint(bytes: Buffer): CellGeometry | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const little = bytes[0] === 1;
  const type = view.getUint32(1, little);
  const start = type & 0x20000000 ? 9 : 5;
  const iso = [1, 1001, 2001, 3001].indexOf(type & 0x1fffffff);
  const [hasZ, hasM] = [type & 0x80000000 || iso & 1, type & 0x40000000 || iso & 2].map(Boolean);
  if (iso < 0 || bytes.length !== start + 8 * (2 + Number(hasZ) + Number(hasM))) return undefined;
  const number = (at: number): number => view.getFloat64(start + 8 * at, little);
  return {
    extent: pointExtent(number(0), number(1), hasZ ? number(2) : undefined),
    crs: start > 5 ? `EPSG:${view.getUint32(5, little)}` : undefined,
  };
}

function pairOf(text: string, isPlace: boolean): CellGeometry | undefined {
  const angles = ANGLE_PAIR.exec(text);
  if (angles) return point(readAngle(angles[2], 'lon'), readAngle(angles[1], 'lat'));
  const commas = isPlace ? COMMA_PAIR.exec(text) : null;
  const parts = PAIR.exec(commas ? `${commas[1].replace(',', '.')};${commas[2].replace(',', '.')}` : text);
  if (!parts) return undefined;
  const [, first, separator, second, rest] = parts;
  const hasDecimals = first.includes('.') && second.includes('.');
  // 1,5 and 1.234,5 are single numbers, and so is 12 500.
  const isPair = hasDecimals || /^[([g]/.test(text) || /^[,;] /.test(separator);
  const isSure = hasDecimals && separator.includes(',') && rest === '';
  const fits = isOnGlobe(+first, +second) || isOnGlobe(+second, +first);
  return (isPlace ? isPair : isSure && fits) ? { extent: pointExtent(+first, +second), pair: 'text' } : undefined;
}
