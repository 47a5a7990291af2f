/** Turns shapes and metrics into what queries take. The index supplies each point's coordinates. */
import { IndexError } from './errors.js';
import { transposed } from './geometry/convex.js';
import type { Box, ConvexCell, Filter, Metric, Proximity, Region, Relation, Shape } from './types.js';

/** A box that holds every point. */
export function everywhere(dimensions: number): Box {
  return { min: Array(dimensions).fill(-Infinity), max: Array(dimensions).fill(Infinity) };
}

/** Picks a figure's coordinates out of the index's, into a buffer of its own. */
function picker(dimensions: readonly number[] | undefined): (point: Float64Array) => Float64Array {
  if (dimensions === undefined) return (point: Float64Array): Float64Array => point;
  const picked = new Float64Array(dimensions.length);
  return (point: Float64Array): Float64Array => {
    for (let i = 0; i < picked.length; i++) {
      if (point[dimensions[i]] === undefined) throw new IndexError(`The index has no dimension ${dimensions[i]}.`);
      picked[i] = point[dimensions[i]];
    }
    return picked;
  };
}

/**
 * The points in a shape, and in `box` if one is given. `dimensions` says which of the index's dimensions are the
 * shape's coordinates; by default they are the first ones. An index with more dimensions than the shape needs a box.
 */
export function within(shape: Shape, options: { box?: Box; dimensions?: readonly number[] } = {}): Region {
  const { bounds } = shape;
  const { box = everywhere(bounds.min.length), dimensions = Array.from(bounds.min, (_, i) => i) } = options;
  const min = Array.from(box.min);
  const max = Array.from(box.max);
  if (dimensions.length !== bounds.min.length || dimensions.some((dimension) => min[dimension] === undefined)) {
    const needed = `${bounds.min.length} of the box's ${min.length} dimensions`;
    throw new IndexError(`The shape needs ${needed}, not [${dimensions}]. Pass a box with all of the index's.`);
  }
  // No shape holds an infinite coordinate, though it may hold every finite point of an unbounded cell.
  for (const [i, dimension] of dimensions.entries()) {
    min[dimension] = Math.max(min[dimension], bounds.min[i], -Number.MAX_VALUE);
    max[dimension] = Math.min(max[dimension], bounds.max[i], Number.MAX_VALUE);
  }
  const [pickLow, pickHigh] = [picker(dimensions), picker(dimensions)];
  const filter: Filter = {
    wantsPoint: true,
    test: (_row: number, point?: Float64Array): boolean => shape.contains(pickLow(point as Float64Array)),
    relate: (low: Float64Array, high: Float64Array): Relation => shape.relate(pickLow(low), pickHigh(high)),
  };
  if (shape.relateConvex && dimensions.length === 2 && dimensions[0] !== dimensions[1]) {
    const relateConvex = shape.relateConvex.bind(shape);
    filter.relateConvex = (cell: ConvexCell): Relation => relateConvex(dimensions[0] === 0 ? cell : transposed(cell));
  }
  return { min, max, filter };
}

/** Orders `nearest` by a metric. Points at no finite distance are left out. `dimensions` is as for `within`. */
export function closestTo(metric: Metric, options: { dimensions?: readonly number[] } = {}): Proximity {
  const [pickLow, pickHigh] = [picker(options.dimensions), picker(options.dimensions)];
  return {
    wantsPoint: true,
    distance(_row: number, point?: Float64Array): number {
      const distance = metric.distance(pickLow(point as Float64Array));
      return distance < Infinity ? distance : Number.NaN;
    },
    bound: (low: Float64Array, high: Float64Array): number => metric.bound(pickLow(low), pickHigh(high)),
  };
}
