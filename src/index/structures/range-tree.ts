/**
 * Range tree: a balanced tree on the first dimension, whose nodes each hold a range tree on the rest.
 * Report O(log^d n + k); count and aggregate drop the k. Space O(n log^(d-1) n).
 * With stride j, only every j-th level holds such trees: j times less space a dimension, and 2^j / j times the nodes.
 * Layout: see `Layer`.
 */
import type { PointStore } from '../point-store.js';
import type { Structure, StructureDefinition } from '../structure.js';
import type { ByteEstimate, IndexSize, Points, StructureOptions } from '../types.js';
import { Layer, type LayerPlan, type LayerState, LayerTree, sortedStore, strideOption } from './range/layer.js';

function planOf(options: StructureOptions): LayerPlan {
  return { stride: options.stride as number, cascaded: false };
}

export const rangeTree: StructureDefinition = {
  name: 'range-tree',
  description:
    'A tree of trees, one dimension inside another. No data can slow it; its size soars with the dimensions.',
  minDimensions: 1,
  maxDimensions: Infinity,
  dynamic: false,
  multiOrder: true,
  options: {
    stride: strideOption(
      'Keep inner trees only on every stride-th level: about that many times less memory a dimension, and up to 2^stride / stride times the nodes visited.',
    ),
  },
  complexity: {
    build: 'O(n log^(d-1) n)',
    space: 'O(n log^(d-1) n)',
    report: 'O(log^d n + k)',
    count: 'O(log^d n)',
    aggregate: 'O(log^d n)',
  },

  estimate(size: IndexSize, options: StructureOptions): ByteEstimate {
    return Layer.estimate(size, planOf(options));
  },

  build(points: Points, options: StructureOptions): Structure {
    return new LayerTree(Layer.build(sortedStore(points), planOf(options)));
  },

  unpack(points: PointStore, state: unknown): Structure {
    return new LayerTree(Layer.unpack(points, state as LayerState));
  },
};
