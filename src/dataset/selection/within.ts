/** Reads the shape of a `within`, and the positions that shapes and `nearest` start from. */
import { Polygon } from '../../index/geometry/polygon.js';
import { ball, geoCircle, halfspace } from '../../index/geometry/shapes.js';
import type { Shape } from '../../index/types.js';
import type { Limits } from '../../limits.js';
import { Problem, quote } from '../../problem.js';
import type { LatLon, Position, Within } from '../query.js';
import { readDate, readNumber, requireNumeric, showScalar } from '../scalars.js';
import type { BoundReader } from './bounds.js';
import type { Fields, QueryField } from './fields.js';
import { type Outline, polygonsOf, regionShape } from './region.js';

/** A shape, and the fields that are its coordinates. Costs are in about nanoseconds. */
export interface FieldShape {
  readonly geometry: Shape;
  readonly axes: readonly QueryField[];
  /** The most that one test of a point or a cell can cost. */
  readonly worstCost: number;
  /** What the latest tests have cost, given how many they were. */
  costOf(tests: number): number;
}

const METRES_IN = new Map([
  ['m', 1],
  ['km', 1000],
  ['mi', 1609.344],
  ['nmi', 1852],
  ['ft', 0.3048],
  ['yd', 0.9144],
]);
/** The work that one great-circle distance takes. */
export const GEO_COST = 100;
const CHAIN_COST = 20;

export function readWithin(fields: Fields, within: Within, limits: Limits, reader: BoundReader): FieldShape {
  switch (within.type) {
    case 'ball': {
      const { axes, point } = readPosition(fields, within.center, '"within.center"', reader);
      return withFixedCost(ball(point, checkRadius(within.radius)), axes, 10 + 5 * axes.length);
    }
    case 'halfspace': {
      const axes = fields.axes(Object.keys(within.normal), '"within.normal"');
      return withFixedCost(halfspace(Object.values(within.normal), within.max), axes, 10 + 5 * axes.length);
    }
    case 'polygon':
      return polygonShape(fields.axes(within.fields, '"within.fields"'), within.vertices, limits);
    case 'geo': {
      const { lat, lon } = checkPlace(within.center, '"within.center"');
      const axes = fields.geo(within.fields, 'a geo shape');
      return withFixedCost(
        geoCircle(lat, lon, checkRadius(readMetres(within.radius, '"within.radius"'))),
        axes,
        GEO_COST,
      );
    }
    case 'Polygon':
    case 'MultiPolygon':
    case 'Feature':
    case 'FeatureCollection': {
      const polygons = polygonsOf(within);
      const vertices = polygons.flat().reduce((sum, ring) => sum + ring.length, 0);
      checkVertices(vertices, limits);
      const shape = regionShape(polygons, (message) => reader.warn(message));
      return withChainCost(shape, fields.geo(within.fields, 'a GeoJSON region'), vertices);
    }
  }
}

/** A date in a position is its first millisecond. */
export function readPosition(
  fields: Fields,
  position: Position,
  place: string,
  reader: BoundReader,
): { axes: QueryField[]; point: number[] } {
  const axes = fields.axes(Object.keys(position), place);
  const point = Object.values(position).map((value, axis) => {
    const { name, type } = axes[axis];
    const isDate = type === 'date' || (type === null && typeof value === 'string' && readDate(value));
    const where = `${place}, field ${quote(name)}`;
    return isDate
      ? reader.requirePeriod(value, axes[axis], where).first
      : requireNumeric(value, 'number', where, 'invalid-value');
  });
  return { axes, point };
}

export function checkPlace(center: LatLon<number>, place: string): LatLon<number> {
  if (Math.abs(center.lat) <= 90 && Number.isFinite(center.lon)) return center;
  throw new Problem(
    'invalid-value',
    `${place}: latitude ${center.lat}, longitude ${center.lon} is no place. ` +
      'A latitude is from -90 to 90; see whether the two are swapped.',
  );
}

export function withFixedCost(shape: Shape, axes: QueryField[], cost: number): FieldShape {
  return { geometry: shape, axes, worstCost: cost, costOf: (tests: number): number => tests * cost };
}

function polygonShape(
  axes: QueryField[],
  vertices: readonly (readonly [number, number])[],
  limits: Limits,
): FieldShape {
  if (vertices.length < 3) {
    throw new Problem('invalid-request', `The polygon has ${vertices.length} vertices. Give it at least 3.`);
  }
  checkVertices(vertices.length, limits);
  return withChainCost(new Polygon(vertices), axes, vertices.length);
}

function checkVertices(vertices: number, limits: Limits): void {
  if (vertices <= limits.vertices) return;
  throw new Problem(
    'limit-exceeded',
    `The polygon has ${vertices} vertices, and the limit is ${limits.vertices}. Simplify it, or raise --max-vertices.`,
  );
}

/** A test opens few of an ordinary outline's chains, and may open all of a spiky one's, so they are counted. */
function withChainCost(shape: Outline, axes: QueryField[], vertices: number): FieldShape {
  function costOf(tests: number): number {
    const chains = shape.chainsVisited;
    shape.chainsVisited = 0;
    return (tests + chains) * CHAIN_COST;
  }
  return { geometry: shape, axes, worstCost: 2 * vertices * CHAIN_COST, costOf };
}

function checkRadius(radius: number): number {
  if (radius >= 0 && radius < Infinity) return radius;
  throw new Problem('invalid-value', `"within.radius" is ${radius}. Give a finite radius of 0 or more.`);
}

export function readMetres(radius: number | string, place: string): number {
  if (typeof radius === 'number') return radius;
  const text = radius.trim().toLowerCase();
  let unitStart = text.length;
  while (unitStart > 0 && /[a-z]/.test(text[unitStart - 1])) unitStart--;
  const length = readNumber(text.slice(0, unitStart));
  const unit = METRES_IN.get(text.slice(unitStart) || 'm');
  if (length !== undefined && unit !== undefined) return length * unit;
  throw new Problem(
    'invalid-value',
    `${place}: ${showScalar(radius)} is not a length. Give metres, or a number and one of the units ` +
      `${[...METRES_IN.keys()].join(', ')}, such as "50mi".`,
  );
}
