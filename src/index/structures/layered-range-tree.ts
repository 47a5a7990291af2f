/**
 * Range tree with fractional cascading on the last two dimensions: one search at the top, then links down the levels.
 * Report O(log^(d-1) n + k), count O(log^(d-1) n), aggregate O(log^d n). Space O(n log^(d-1) n).
 * Layout: `Layer`s for the leading dimensions, and a `Cascade` under each of the last. The plane has `PlanarTree`.
 */
import type { PointStore } from '../point-store.js';
import type { Structure, StructureDefinition } from '../structure.js';
import type { ByteEstimate, IndexSize, Points, StructureOptions } from '../types.js';
import { Layer, type LayerPlan, type LayerState, LayerTree, sortedStore, strideOption } from './range/layer.js';
import { type PlanarState, PlanarTree } from './range/planar-tree.js';

function planOf(options: StructureOptions): LayerPlan {
  return { stride: options.stride as number, cascaded: true };
}

export const layeredRangeTree: StructureDefinition = {
  name: 'layered-range-tree',
  description: 'A range tree with fractional cascading. The fastest counts and aggregates in two dimensions.',
  minDimensions: 1,
  maxDimensions: Infinity,
  dynamic: false,
  multiOrder: true,
  options: {
    stride: strideOption('As on range-tree, for the dimensions before the last two. It changes nothing in 1-D or 2-D.'),
  },
  complexity: {
    build: 'O(n log^(d-1) n)',
    space: 'O(n log^(d-1) n)',
    report: 'O(log^(d-1) n + k)',
    count: 'O(log^(d-1) n)',
    aggregate: 'O(log^d n)',
  },

  estimate(size: IndexSize, options: StructureOptions): ByteEstimate {
    const { kept, peak } = Layer.estimate(size, planOf(options));
    const extra = PlanarTree.suits(size.points, size.dimensions) ? PlanarTree.extraBytes(size.points) : 0;
    return { kept: kept + extra, peak: peak + extra };
  },

  build(points: Points, options: StructureOptions): Structure {
    const store = sortedStore(points);
    if (PlanarTree.suits(store.length, store.coordinates.length)) return PlanarTree.build(store);
    return new LayerTree(Layer.build(store, planOf(options)));
  },

  unpack(points: PointStore, state: unknown): Structure {
    if (PlanarTree.suits(points.length, points.coordinates.length)) {
      return PlanarTree.unpack(points, state as PlanarState);
    }
    return new LayerTree(Layer.unpack(points, state as LayerState));
  },
};
