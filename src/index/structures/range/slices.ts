/**
 * The arithmetic of static range trees. A node is a slice of 2^shift positions that starts at a multiple of its size,
 * so one array of length n holds a whole level, and only the level's last node can be short.
 * Within a slice, points are sorted by one coordinate and then by slot.
 */
import type { BlockOptions, BlockOrder } from '../../block-order.js';

/** Slices of up to 2^LEAF_SHIFT points are tested one by one, and have no tree below them. */
export const LEAF_SHIFT = 6;

/** For a level whose spans are handed over as wholly inside the box. */
export const SUMMARIZED: BlockOptions = { blockSize: 32, summaries: true, cells: false };
/** For a level that is only searched, or tested in short spans. */
export const PLAIN: BlockOptions = { blockSize: 256, summaries: false, cells: false };

/** The shift of the least slice that holds this many points. */
export function shiftFor(length: number): number {
  return length <= 1 ? 0 : Math.ceil(Math.log2(length));
}

/** Moves each value of a permutation into the slice that holds that position, keeping their order within a slice. */
export function regroup(positions: Uint32Array, shift: number): Uint32Array {
  const grouped = new Uint32Array(positions.length);
  const next = new Int32Array((positions.length >>> shift) + 1);
  for (let slice = 0; slice < next.length; slice++) next[slice] = slice << shift;
  for (let i = 0; i < positions.length; i++) grouped[next[positions[i] >>> shift]++] = positions[i];
  return grouped;
}

/** The end of the slice that starts at `start`. */
export function sliceEnd(order: BlockOrder, start: number, shift: number): number {
  return Math.min(start + (1 << shift), order.length);
}
