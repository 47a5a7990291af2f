/**
 * Loops that test points against one dimension of a box. None branches on the outcome, which cannot be predicted:
 * each writes every candidate, and moves on only past those that pass. `out` needs room for them all.
 */
import { bitAt } from './arrays.js';
import type { Search } from './search.js';

/** How many of slots [start, end) pass. */
export function countRange(search: Search, dimension: number, start: number, end: number): number {
  const values = search.points.coordinates[dimension];
  const low = search.min[dimension];
  const high = search.max[dimension];
  let count = 0;
  for (let i = start; i < end; i++) count += +(values[i] >= low) & +(values[i] <= high);
  return count;
}

/** Writes the slots in [start, end) that pass to `out` from `at` on, and returns the next free position. */
export function pickRange(
  search: Search,
  dimension: number,
  start: number,
  end: number,
  out: Uint32Array,
  at: number,
): number {
  const values = search.points.coordinates[dimension];
  const low = search.min[dimension];
  const high = search.max[dimension];
  let next = at;
  for (let i = start; i < end; i++) {
    out[next] = i;
    next += +(values[i] >= low) & +(values[i] <= high);
  }
  return next;
}

/** Closes up the slots in `out[at, end)` that pass, and returns where they end. */
export function keepPassing(search: Search, dimension: number, out: Uint32Array, at: number, end: number): number {
  const values = search.points.coordinates[dimension];
  const low = search.min[dimension];
  const high = search.max[dimension];
  if (low === -Infinity && high === Infinity) return end;
  let next = at;
  for (let i = at; i < end; i++) {
    const slot = out[i];
    out[next] = slot;
    next += +(values[slot] >= low) & +(values[slot] <= high);
  }
  return next;
}

/** Likewise, for the slots whose bit in `removed` is clear. */
export function keepLive(removed: Uint32Array, out: Uint32Array, at: number, end: number): number {
  let next = at;
  for (let i = at; i < end; i++) {
    const slot = out[i];
    out[next] = slot;
    next += bitAt(removed, slot) ^ 1;
  }
  return next;
}
