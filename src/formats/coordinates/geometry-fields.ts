/** Gives rows the fields of their geometries, whatever the format: a position for a Point, and bounds for any other. */
import { BOUNDS, findName, plainGeoFields } from '../../dataset/names.js';
import { quote } from '../../problem.js';
import { MISSING } from '../table/cells.js';
import type { DraftTable } from '../table/draft.js';
import type { UploadContext } from '../upload-context.js';
import { type GeometryExtent, isOnGlobe } from './geometry.js';
import { offGlobe } from './globe.js';

/** The fields for a position's x, y and z. */
export type PositionNames = readonly [string, string, string];

export const PLANE_NAMES: PositionNames = ['x', 'y', 'z'];

/** Longitude, latitude and elevation, as the dataset with these fields calls them. */
export function degreeNames(fields: readonly string[]): PositionNames {
  const { lon = 'longitude', lat = 'latitude' } = plainGeoFields(fields) ?? {};
  return [lon, lat, 'elevation'];
}

export class GeometryFields {
  private readonly table: DraftTable;
  private readonly context: UploadContext;
  private readonly position: PositionNames;
  private readonly kept: readonly string[];
  /** True if the dataset is indexed by bounds, so that a Point must have them too. */
  private readonly wantsBounds: boolean;
  private readonly seen = { point: false, other: false, offGlobe: false };

  /** The fields in `kept` are left as they are. In any other, the geometry wins over a value of the same name. */
  constructor(table: DraftTable, context: UploadContext, position: PositionNames, kept: readonly string[] = []) {
    this.table = table;
    this.context = context;
    this.position = position;
    this.kept = kept.filter((name) => position.includes(name) || BOUNDS.includes(name));
    this.wantsBounds = BOUNDS.some((side) => findName(context.options.target.dimensions, side) >= 0);
  }

  add(row: number, extent: GeometryExtent): void {
    const { west, south, east, north, elevation, isPoint } = extent;
    if (extent.isEmpty) return;
    if (isPoint) {
      this.set(this.position[0], row, west);
      this.set(this.position[1], row, south);
      if (!Number.isNaN(elevation)) this.set(this.position[2], row, elevation);
    }
    if (!isPoint || this.wantsBounds) {
      for (const [i, value] of [west, south, east, north].entries()) this.set(BOUNDS[i], row, value);
    }
    this.check(row, extent);
  }

  private set(name: string, row: number, value: number): void {
    if (this.kept.includes(name)) return;
    const cells = this.table.field(name);
    if (cells.kind(row) !== MISSING && Number(cells.text(row)) !== value) {
      this.context.warn(movedAside(name, `properties.${name}`));
      this.table.field(`properties.${name}`).copy(row, cells);
    }
    cells.setNumber(row, value);
  }

  /** Positions are checked against the globe later, with those of every other file. */
  private check(row: number, { west, south, east, north, isPoint }: GeometryExtent): void {
    const { seen, context } = this;
    if (!isPoint && !seen.offGlobe && this.position !== PLANE_NAMES) {
      const [x, y] = isOnGlobe(west, south) ? [east, north] : [west, south];
      seen.offGlobe = !isOnGlobe(x, y);
      if (seen.offGlobe) context.warn(offGlobe(this.table.place(row), x, y));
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

export function movedAside(name: string, other: string): string {
  return `Where a feature and its properties differ on ${quote(name)}, the other value is in ${quote(other)}.`;
}

/** The names for positions in degrees, or else for projected ones, of which the user is told. */
export function positionNames(inDegrees: boolean, context: UploadContext): PositionNames {
  if (inDegrees) return degreeNames(context.options.target.dimensions);
  context.warn(
    'The coordinates are not in degrees of WGS 84. They were kept as they are, and positions are "x" and "y".',
  );
  return PLANE_NAMES;
}
