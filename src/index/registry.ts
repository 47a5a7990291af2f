/** Every structure, in the order in which they are listed to users. */
import type { StructureDefinition } from './structure.js';
import { kdTree } from './structures/kd-tree.js';
import { scan } from './structures/scan.js';

// biome-ignore format: a line a structure
export const registry: readonly StructureDefinition[] = [
  scan,
  kdTree,
];
