/** The binary search of sorted orders. */
import type { Meter } from '../types.js';

/**
 * The first position in [start, end) whose point is not below (value, slot). Without `slots`, a position is its slot.
 * A slot of 0 comes before all that tie with the value, and the number of points after them.
 * Each point that it compares is a node visited.
 */
export function seek(
  values: Float64Array,
  slots: Uint32Array | undefined,
  start: number,
  end: number,
  value: number,
  slot: number,
  meter?: Meter,
): number {
  let low = start;
  let steps = 0;
  for (let high = end; low < high; steps++) {
    const middle = (low + high) >>> 1;
    const other = slots === undefined ? middle : slots[middle];
    if (values[other] < value || (values[other] === value && other < slot)) low = middle + 1;
    else high = middle;
  }
  if (meter !== undefined) meter.nodesVisited += steps;
  return low;
}
