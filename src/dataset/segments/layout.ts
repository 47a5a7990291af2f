/** Puts a segment's points in kd order. Each split halves the work, and the halves go to workers of their own. */
import { forEachAtOnce } from '../../at-once.js';
import { blockCount } from '../../index/block-order.js';
import { resolveOptions } from '../../index/index.js';
import { definitionOf } from '../../index/registry.js';
import { arrangeNode, type KdPlan } from '../../index/structures/kd-layout.js';
import { kdTree, kdTreePlan } from '../../index/structures/kd-tree.js';
import { SHARED_POINTS, segmentArray } from '../columns/shared-memory.js';
import { BLOCK_SIZE } from '../columns/zone-map.js';
import type { StructureChoice } from '../schema.js';
import type { Layout } from '../table.js';

/** Undefined if the structure puts its points in an order of its own. Without one, zone maps need kd order too. */
export function planLayout(
  structure: StructureChoice | undefined,
  length: number,
  dimensions: number,
): KdPlan | undefined {
  if (structure?.structure === kdTree.name)
    return kdTreePlan(length, resolveOptions(kdTree.name, dimensions, structure.options));
  if (structure && !definitionOf(structure.structure).multiOrder) return undefined;
  return { blocks: blockCount(length, BLOCK_SIZE), rule: 'cycle' };
}

/** The root's job gets the coordinates, with NaN for a missing one, and makes the layout of them. */
export type SplitInput = KdPlan & { readonly deep: boolean } & (
    | { readonly coordinates: Float64Array[] }
    | { readonly layout: Layout; readonly node: number }
  );

/** The job. */
export function split(input: SplitInput): Layout {
  const { layout, node } = 'layout' in input ? input : { layout: unsplit(input.coordinates, input.blocks), node: 1 };
  arrangeNode(layout, input.rule, node, input.deep);
  return layout;
}

function unsplit(coordinates: Float64Array[], blocks: number): Layout {
  const { length } = coordinates[0];
  const order = segmentArray(Uint32Array, length);
  for (let point = 0; point < length; point++) order[point] = point;
  const [axes, splits] = [segmentArray(Uint32Array, blocks, length), segmentArray(Float64Array, blocks, length)];
  return { order, coordinates, axes, splits, gaps: coordinates.map(fillGaps) };
}

/** Says whether there were any. */
export function fillGaps(values: Float64Array): boolean {
  let found = false;
  for (let i = 0; i < values.length; i++) {
    if (!Number.isNaN(values[i])) continue;
    values[i] = Infinity;
    found = true;
  }
  return found;
}

/** The coordinates are given away, and are segment arrays. Up to `lanes` jobs run at once, or the next power of two. */
export async function layOut(
  coordinates: Float64Array[],
  plan: KdPlan,
  lanes: number,
  run: (input: SplitInput) => Promise<Layout>,
): Promise<Layout> {
  const parts = coordinates[0].length < SHARED_POINTS ? 1 : Math.min(lanes, plan.blocks);
  const isLast = (node: number): boolean => 2 ** (31 - Math.clz32(node)) >= parts;
  const layout = await run({ ...plan, coordinates, deep: isLast(1) });
  const below = async (parent: number): Promise<void> => {
    if (isLast(parent)) return;
    await forEachAtOnce([2 * parent, 2 * parent + 1], 2, async (node) => {
      await run({ ...plan, layout, node, deep: isLast(node) });
      await below(node);
    });
  };
  await below(1);
  return layout;
}
