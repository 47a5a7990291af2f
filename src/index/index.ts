/** The package's main export: range-searching structures over columns of numbers. */
import { IndexError } from './errors.js';
import { PointStore } from './point-store.js';
import { definitionOf, registry } from './registry.js';
import { type IndexState, StructureIndex } from './structure-index.js';
import type {
  ByteEstimate,
  DynamicIndex,
  Index,
  IndexSize,
  PackedIndex,
  Points,
  StructureInfo,
  StructureOptions,
} from './types.js';
import { checkDimensions, checkPoints, completeOptions } from './validate.js';

export { buffersOf } from './arrays.js';
export { IndexError, WorkLimitError } from './errors.js';
export { euclidean, greatCircle } from './geometry/metrics.js';
export { ball, geoCircle, halfspace, polygon } from './geometry/shapes.js';
export { closestTo, everywhere, within } from './regions.js';
export * from './types.js';

/** What can be built, as plain data. */
export const structures: readonly StructureInfo[] = registry.map(
  ({ name, description, minDimensions, maxDimensions, dynamic, options, complexity }) => ({
    name,
    description,
    minDimensions,
    maxDimensions,
    dynamic,
    options,
    complexity,
  }),
);

export function buildIndex(name: `dynamic-${string}`, points: Points, options?: StructureOptions): DynamicIndex;
export function buildIndex(name: string, points: Points, options?: StructureOptions): Index;
export function buildIndex(name: string, points: Points, options?: StructureOptions): Index {
  if (!Array.isArray(points?.coordinates)) {
    throw new IndexError('Points are { coordinates: [xs, ys, …] }, with one Float64Array a dimension.');
  }
  const resolved = resolveOptions(name, points.coordinates.length, options);
  checkPoints(points);
  const definition = definitionOf(name);
  return new StructureIndex(definition, resolved, definition.build(points, resolved));
}

/** Fills in the defaults. Throws an `IndexError` for an unknown structure or option, or dimensions it cannot take. */
export function resolveOptions(name: string, dimensions: number, options?: StructureOptions): StructureOptions {
  const definition = definitionOf(name);
  checkDimensions(definition, dimensions);
  return completeOptions(definition, options ?? {});
}

/** Bounds `bytes` for any points of this size, whatever is removed from them later. */
export function estimateBytes(name: string, size: IndexSize, options?: StructureOptions): ByteEstimate {
  const definition = definitionOf(name);
  const { kept, peak } = definition.estimate(size, resolveOptions(name, size.dimensions, options));
  const store = PointStore.estimate(size, definition.dynamic);
  return { kept: Math.ceil(store + kept), peak: Math.ceil(store + peak) };
}

/** Revives what `index.pack()` returned, in this thread or another that runs the same release. */
export function unpackIndex(packed: PackedIndex): Index {
  const definition = definitionOf(packed.structure);
  const { options, points, structure } = packed.state as IndexState;
  return new StructureIndex(definition, options, definition.unpack(new PointStore(points), structure, options));
}

export function isDynamic(index: Index): index is DynamicIndex {
  return definitionOf(index.structure).dynamic;
}
