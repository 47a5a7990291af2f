/**
 * One tile of the Web Mercator pyramid, cut into a square grid. A tile or a cell holds its west and north edges, and
 * not the other two. The first and the last row of tiles reach on to the poles.
 */
import { wrapLongitude } from './longitudes.js';

/** Cells along a side. */
export const GRID = 64;
/** Equal steps of latitude. At zoom 0, where rows differ most, the narrowest is still wider than one. */
const BUCKETS = 512;
const DEGREES = 180 / Math.PI;

/** The same meridian in [-180, 180). */
export function westOfDateLine(lon: number): number {
  if (lon >= -180 && lon < 180) return lon;
  const wrapped = wrapLongitude(lon);
  return wrapped === 180 ? -180 : wrapped;
}

export class TileGrid {
  readonly west: number;
  readonly east: number;
  readonly north: number;
  readonly south: number;
  /** Of a column, in degrees. It is exact, and so are its multiples. */
  readonly width: number;
  /** Tiles along a side of the world. */
  private readonly tiles: number;
  private readonly y: number;
  /** The latitude at which each row ends. */
  private readonly bottoms = new Float64Array(GRID);
  /** For each step down from `top`, a row that is at or above that of each of its latitudes. */
  private readonly firstRows = new Uint8Array(BUCKETS + 1);
  private readonly top: number;
  private readonly bucketsPerDegree: number;

  constructor(z: number, x: number, y: number) {
    const tiles = 2 ** z;
    const latitudeAt = (rows: number): number => Math.atan(Math.sinh(Math.PI * (1 - (2 * rows) / tiles))) * DEGREES;
    this.tiles = tiles;
    this.y = y;
    this.west = (360 * x) / tiles - 180;
    this.east = (360 * (x + 1)) / tiles - 180;
    this.top = latitudeAt(y);
    this.north = y === 0 ? Infinity : this.top;
    this.south = y === tiles - 1 ? -Infinity : latitudeAt(y + 1);
    this.width = 360 / (GRID * tiles);
    this.bucketsPerDegree = BUCKETS / (this.top - latitudeAt(y + 1));
    for (let row = 0; row < GRID; row++) {
      this.bottoms[row] = row < GRID - 1 ? latitudeAt(y + (row + 1) / GRID) : -Infinity;
      if (row < GRID - 1) this.firstRows.fill(row + 1, this.bucketOf(this.bottoms[row]) + 1);
    }
  }

  /** For a latitude in the tile. It is asked of many points, so it takes no logarithm. */
  rowOf(lat: number): number {
    let row = this.firstRows[this.bucketOf(lat)];
    while (lat <= this.bottoms[row]) row++;
    return row;
  }

  /** For a longitude in the tile, from -180 on. */
  columnOf(lon: number): number {
    const column = ((lon - this.west) / this.width) | 0;
    // The difference may have been rounded up to an edge.
    return lon < this.westOf(column) ? column - 1 : column;
  }

  westOf(column: number): number {
    return this.west + column * this.width;
  }

  southOf(row: number): number {
    return row < 0 ? Infinity : this.bottoms[row];
  }

  /** A place in whole units from the tile's north-west corner, `extent` to a side. It is kept within that cell. */
  project(lat: number, lon: number, cell: number, extent: number): [x: number, y: number] {
    const down = 0.5 - Math.asinh(Math.tan(Math.min(Math.max(lat, -89), 89) / DEGREES)) / (2 * Math.PI);
    const side = extent / GRID;
    const within = (at: number, index: number): number =>
      Math.min(Math.max(Math.round(at), index * side), (index + 1) * side - 1);
    return [
      within(((lon - this.west) / this.width) * side, cell % GRID),
      within((down * this.tiles - this.y) * extent, Math.floor(cell / GRID)),
    ];
  }

  private bucketOf(lat: number): number {
    const bucket = (this.top - lat) * this.bucketsPerDegree;
    return bucket <= 0 ? 0 : bucket < BUCKETS ? bucket | 0 : BUCKETS;
  }
}
