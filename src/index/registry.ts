/** Every structure, in the order in which they are listed to users. */
import { IndexError } from './errors.js';
import type { StructureDefinition } from './structure.js';
import { chazelleRangeTree } from './structures/chazelle-range-tree.js';
import { compactRangeTree } from './structures/compact-range-tree.js';
import { dynamicKdTree } from './structures/dynamic-kd-tree.js';
import { dynamicRangeTree } from './structures/dynamic-range-tree.js';
import { grid } from './structures/grid.js';
import { kdTree } from './structures/kd-tree.js';
import { layeredRangeTree } from './structures/layered-range-tree.js';
import { overmarsRangeTree } from './structures/overmars-range-tree.js';
import { partitionTree } from './structures/partition-tree.js';
import { prioritySearchTree } from './structures/priority-search-tree.js';
import { projection } from './structures/projection.js';
import { quadtree } from './structures/quadtree.js';
import { rangeTree } from './structures/range-tree.js';
import { scan } from './structures/scan.js';

// biome-ignore format: a line a structure
export const registry: readonly StructureDefinition[] = [
  scan,
  projection,
  grid,
  quadtree,
  kdTree,
  dynamicKdTree,
  rangeTree,
  layeredRangeTree,
  compactRangeTree,
  dynamicRangeTree,
  prioritySearchTree,
  chazelleRangeTree,
  overmarsRangeTree,
  partitionTree,
];

export function definitionOf(name: string): StructureDefinition {
  const definition = registry.find((candidate) => candidate.name === name);
  if (definition) return definition;
  throw new IndexError(`There is no structure "${name}". Choose from: ${registry.map((s) => s.name).join(', ')}.`);
}
