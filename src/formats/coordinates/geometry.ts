/** What a point takes from a geometry of any format: its position if it is a single one, else its bounds. */

/** Collections of collections of multi-polygons are shallower than this. */
export const MAX_GEOMETRY_DEPTH = 16;

export class GeometryExtent {
  west = Number.POSITIVE_INFINITY;
  south = Number.POSITIVE_INFINITY;
  east = Number.NEGATIVE_INFINITY;
  north = Number.NEGATIVE_INFINITY;
  elevation = Number.NaN;
  isPoint = false;

  get isEmpty(): boolean {
    return this.west > this.east;
  }

  /** Formats write an empty point as NaN, which adds nothing. */
  include(x: number, y: number): void {
    if (!Number.isFinite(x) || !Number.isFinite(y)) return;
    this.west = Math.min(this.west, x);
    this.east = Math.max(this.east, x);
    this.south = Math.min(this.south, y);
    this.north = Math.max(this.north, y);
  }
}

export function pointExtent(x: number, y: number, z = Number.NaN): GeometryExtent {
  const extent = new GeometryExtent();
  extent.include(x, y);
  extent.isPoint = true;
  if (Number.isFinite(z)) extent.elevation = z;
  return extent;
}

/** Of a GeoJSON geometry, or of positions in lists of any depth, each [x, y] or {x, y} as GeoArrow has them. */
export function extentOf(geometry: unknown): GeometryExtent {
  const position = positionOf(isObject(geometry) && geometry.type === 'Point' ? geometry.coordinates : geometry);
  if (position) return pointExtent(...position);
  const extent = new GeometryExtent();
  const visit = (part: unknown, depth: number): void => {
    const inner = positionOf(part);
    if (inner) extent.include(inner[0], inner[1]);
    else if (depth > MAX_GEOMETRY_DEPTH) return;
    else if (Array.isArray(part)) for (const item of part) visit(item, depth + 1);
    else if (isObject(part)) visit(part.coordinates ?? part.geometries, depth + 1);
  };
  visit(geometry, 0);
  return extent;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function positionOf(value: unknown): [x: number, y: number, z?: number] | undefined {
  const [x, y, z]: unknown[] = Array.isArray(value) ? value : isObject(value) ? [value.x, value.y, value.z] : [];
  return typeof x === 'number' && typeof y === 'number' ? [x, y, typeof z === 'number' ? z : undefined] : undefined;
}

export function isGeometryType(type: unknown): boolean {
  return typeof type === 'string' && /^(?:Multi)?(?:Point|LineString|Polygon)$|^GeometryCollection$/.test(type);
}

/** Longitudes may run from 0 to 360. */
export function isOnGlobe(longitude: number, latitude: number): boolean {
  return !(Math.abs(latitude) > 90 || Math.abs(longitude) > 360);
}

/** True for WGS 84 and the systems that a map cannot tell from it, named as AUTHORITY:CODE. */
export function isDegrees(crs: string): boolean {
  return /^(?:OGC:CRS84h?|EPSG:(?:4326|4269|4258|4979))$/i.test(crs);
}
