/**
 * `tile`: the matches in one tile of a web map, as points if they are few and else as a cluster for each cell of a grid.
 * A span that lies within one cell gives its count and its sums from the zone maps, and is not read.
 */
import { identity } from '../../index/arrays.js';
import { nextUp } from '../../index/floats.js';
import { GRID, TileGrid, westOfDateLine } from '../../index/geometry/tile-grid.js';
import { VECTOR_SIZE } from '../../kernels/contract.js';
import { Problem } from '../../problem.js';
import { decodeAll, numberOf } from '../columns/encoding.js';
import { BLOCK_SIZE, type CodedColumn, GREATEST, LEAST, SUM, ZONE_WIDTH } from '../columns/zone-map.js';
import type { Collector, Span } from '../engine/collector.js';
import { Matches, type Reducer } from '../engine/matches.js';
import type { SegmentMatches } from '../engine/segment-matches.js';
import type { Vector } from '../engine/vector.js';
import type { WorkMeter } from '../engine/work.js';
import { Page } from '../ordering/page.js';
import { DEFAULT_TILE_LIMIT, MAX_ZOOM, type QueryOf, TILE_EXTENT, type Tile } from '../query.js';
import { gatherNumbers } from '../segments/gather.js';
import { withArea } from '../selection/criteria.js';
import type { QueryField } from '../selection/fields.js';
import { finished, type Steps } from '../steps.js';
import type { QueryDefinition } from './definition.js';
import { answerPoints, checkPointCount } from './points.js';

/** For each cell, how many points it holds and the sums of their latitudes and longitudes. */
type Cells = Float64Array;
const CELL_WIDTH = 3;

/** Splitting a span pays only while it has about this many slots for each cell that it touches. */
const SLOTS_PER_CELL = 32;

const POSITIONS = identity(VECTOR_SIZE);
const decoded = [new Float64Array(VECTOR_SIZE), new Float64Array(VECTOR_SIZE)];

/** Every point that it is given must lie in the tile. */
class Clusterer implements Collector {
  readonly cost = 5;
  readonly cells: Cells = new Float64Array(CELL_WIDTH * GRID * GRID);
  /** From `takeSpan`: the cells that the span reaches into. */
  private touched = 0;

  constructor(
    private readonly grid: TileGrid,
    private readonly lat: CodedColumn,
    private readonly lon: CodedColumn,
    private readonly meter: WorkMeter,
  ) {}

  takeSpan({ node, start, end, deleted }: Span): boolean {
    const { grid, lat, lon, cells } = this;
    const at = ZONE_WIDTH * node;
    const least = numberOf(lon.encoding, lon.zones[at + LEAST]);
    const greatest = numberOf(lon.encoding, lon.zones[at + GREATEST]);
    const row = grid.rowOf(numberOf(lat.encoding, lat.zones[at + GREATEST]));
    const rows = grid.rowOf(numberOf(lat.encoding, lat.zones[at + LEAST])) - row + 1;
    const column = grid.columnOf(westOfDateLine(least));
    const columns = grid.columnOf(westOfDateLine(greatest)) - column + 1;
    // Ends that are half the globe apart, or in the wrong order, are on two turns.
    this.touched = rows * (greatest - least < 180 && columns > 0 ? columns : GRID);
    // A zone's sums still hold its deleted points, and that of longitudes far beyond ±180 has lost the digits that matter.
    if (this.touched >= GRID || deleted > 0 || Math.abs(least) > 1e6) return false;
    if (this.touched > 1) {
      if (rows > 2 || columns > 2 || end - start > BLOCK_SIZE) return false;
      this.quarter(start, end, row, column);
      return true;
    }
    const cell = CELL_WIDTH * (row * GRID + column);
    cells[cell] += end - start;
    cells[cell + 1] += lat.zones[at + SUM];
    cells[cell + 2] += lon.zones[at + SUM] + (end - start) * (westOfDateLine(least) - least);
    return true;
  }

  /** Shares a block out among two by two cells. Its points are in no order, so a branch on each would often be missed. */
  private quarter(start: number, end: number, row: number, column: number): void {
    const { grid, cells } = this;
    const lats = blockOf(this.lat, start, end, decoded[0]);
    const lons = blockOf(this.lon, start, end, decoded[1]);
    const south = grid.southOf(row);
    const east = grid.westOf(column + 1);
    for (let i = 0; i < lats.length; i++) {
      const lon = westOfDateLine(lons[i]);
      const cell = CELL_WIDTH * ((row + +(lats[i] <= south)) * GRID + column + +(lon >= east));
      cells[cell]++;
      cells[cell + 1] += lats[i];
      cells[cell + 2] += lon;
    }
    this.meter.test(lats.length, this.cost);
  }

  splits({ start, end }: Span): boolean {
    return end - start > this.touched * SLOTS_PER_CELL;
  }

  /** Slots that follow each other are mostly in one cell, so each run of them is summed before it is placed. */
  collect(vector: Vector): void {
    const { grid, cells } = this;
    const { count } = vector;
    const [lats, latAt] = coordinates(this.lat, vector, decoded[0]);
    const [lons, lonAt] = coordinates(this.lon, vector, decoded[1]);
    for (let first = 0, next = 1; first < count; first = next++) {
      let latSum = lats[latAt[first]];
      let lonSum = westOfDateLine(lons[lonAt[first]]);
      const row = grid.rowOf(latSum);
      const column = grid.columnOf(lonSum);
      const north = grid.southOf(row - 1);
      const south = grid.southOf(row);
      const west = grid.westOf(column);
      const east = west + grid.width;
      for (; next < count; next++) {
        const lat = lats[latAt[next]];
        const lon = westOfDateLine(lons[lonAt[next]]);
        if (!(lat > south && lat <= north && lon >= west && lon < east)) break;
        latSum += lat;
        lonSum += lon;
      }
      const cell = CELL_WIDTH * (row * GRID + column);
      cells[cell] += next - first;
      cells[cell + 1] += latSum;
      cells[cell + 2] += lonSum;
    }
  }
}

/** Some values, and where among them each of the vector's is. A column of floats is read in place. */
function coordinates(column: CodedColumn, vector: Vector, scratch: Float64Array): [Float64Array, Uint32Array] {
  const { codes, encoding } = column;
  if (encoding.kind === 'float' && codes instanceof Float64Array) return [codes, vector.slots()];
  return [vector.valuesOf(column, scratch), POSITIONS];
}

function blockOf({ codes, encoding }: CodedColumn, start: number, end: number, scratch: Float64Array): Float64Array {
  if (encoding.kind === 'float' && codes instanceof Float64Array) return codes.subarray(start, end);
  scratch.set(codes.subarray(start, end));
  decodeAll(encoding, scratch, 0, end - start);
  return scratch.subarray(0, end - start);
}

interface ClusteringOptions extends Pick<QueryOf<'tile'>, 'z' | 'x' | 'y'> {
  readonly axes: readonly QueryField[];
}

export function clustering(options: ClusteringOptions): Reducer<Cells> {
  const { z, x, y, axes } = options;
  const grid = new TileGrid(z, x, y);
  return {
    task: { name: 'clusters', options },
    empty: new Float64Array(0),
    divisible: true,
    *search(matches: SegmentMatches): Steps<Cells> {
      // Where a column is lacking, the tile's bounds let no point through.
      const [lat, lon] = axes.map(({ position }) => matches.segment.column(position) as CodedColumn);
      const clusterer = new Clusterer(grid, lat, lon, matches.meter);
      yield* matches.collect(clusterer);
      return clusterer.cells;
    },
    merge(a: Cells, b: Cells): Steps<Cells> {
      for (let i = 0; i < a.length; i++) a[i] += b[i];
      return finished(a);
    },
  };
}

function readGrid({ z, x, y }: QueryOf<'tile'>): TileGrid {
  const fits = (index: number, most: number): boolean => Number.isInteger(index) && index >= 0 && index <= most;
  if (fits(z, MAX_ZOOM) && fits(x, 2 ** z - 1) && fits(y, 2 ** z - 1)) return new TileGrid(z, x, y);
  const range = fits(z, MAX_ZOOM)
    ? `At this zoom, x and y run from 0 to ${2 ** z - 1}`
    : `Zooms run from 0 to ${MAX_ZOOM}`;
  throw new Problem('invalid-request', `There is no tile ${z}/${x}/${y}. ${range}.`);
}

function place(tile: Tile, grid: TileGrid, cell: number, count: number, lat: number, lon: number): void {
  const [x, y] = grid.project(lat, lon, cell, TILE_EXTENT);
  tile.xs.push(x);
  tile.ys.push(y);
  tile.counts.push(count);
}

function clusters(cells: Cells, grid: TileGrid): Tile {
  const tile: Tile = { xs: [], ys: [], counts: [] };
  for (let at = 0; at < cells.length; at += CELL_WIDTH) {
    const count = cells[at];
    if (count > 0) place(tile, grid, at / CELL_WIDTH, count, cells[at + 1] / count, cells[at + 2] / count);
  }
  return tile;
}

/** Undefined if their fields are too large for one answer. */
function* singlePoints(
  matches: Matches,
  size: number,
  grid: TileGrid,
  axes: readonly QueryField[],
  fields: readonly QueryField[],
): Steps<Tile | undefined> {
  const page = yield* Page.find(matches, { keys: [], size, fields: [...fields, ...axes] });
  const points = yield* answerPoints(page, size, fields, matches.read);
  if (points.length < size) return undefined;
  const list = page.points(0, size);
  const lats = yield* gatherNumbers(list, axes[0].position);
  const lons = (yield* gatherNumbers(list, axes[1].position)).map(westOfDateLine);
  const tile: Tile = { xs: [], ys: [], counts: [], points };
  for (let i = 0; i < size; i++)
    place(tile, grid, grid.rowOf(lats[i]) * GRID + grid.columnOf(lons[i]), 1, lats[i], lons[i]);
  return tile;
}

export const tile: QueryDefinition<'tile'> = (query, { schema, fields: all }) => {
  const grid = readGrid(query);
  const limit = checkPointCount('limit', query.limit ?? DEFAULT_TILE_LIMIT, 'More points than that come as clusters.');
  const axes = all.place('a tile');
  const fields = all.list([schema.key, ...(query.fields ?? [])]);
  const { z, x, y } = query;
  const { west, east, north } = grid;
  const area = { west, east, north, south: nextUp(grid.south), withoutEast: true };
  return {
    reads: axes,
    *answer({ read, criteria, origin }: Matches) {
      const matches = new Matches(read, withArea(criteria, area, axes), origin && { ...origin, tile: { area, axes } });
      const clustered = clusters(yield* matches.reduce(clustering({ z, x, y, axes })), grid);
      const count = clustered.counts.reduce((sum, each) => sum + each, 0);
      if (count === 0 || count > limit) return { tile: clustered };
      return { tile: (yield* singlePoints(matches, count, grid, axes, fields)) ?? clustered };
    },
  };
};
