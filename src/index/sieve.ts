/**
 * Loops that test points against one dimension of a box. None branches on the outcome, which cannot be predicted:
 * each writes every candidate, and moves on only past those that pass. `out` needs room for them all.
 * They take four points a turn, because V8 checks each array again on every turn, which costs as much as a test.
 */
import { bitAt } from './arrays.js';
import type { PointStore } from './point-store.js';

/** What the loops need of a search: its box, its points, and a way to count the points that they test. */
export interface BoxSearch {
  readonly min: Float64Array;
  readonly max: Float64Array;
  readonly points: PointStore;
  charge(points: number): void;
}

/** 1 or 0. */
export const passes = (value: number, low: number, high: number): number => +(value >= low) & +(value <= high);

/** Writes the slots in [start, end) that pass to `out`, and returns how many there are. */
export function pickRange(search: BoxSearch, dimension: number, start: number, end: number, out: Uint32Array): number {
  const values = search.points.coordinates[dimension];
  const low = search.min[dimension];
  const high = search.max[dimension];
  let next = 0;
  let i = start;
  for (; i + 3 < end; i += 4) {
    const second = next + passes(values[i], low, high);
    const third = second + passes(values[i + 1], low, high);
    const fourth = third + passes(values[i + 2], low, high);
    const after = fourth + passes(values[i + 3], low, high);
    out[next] = i;
    out[second] = i + 1;
    out[third] = i + 2;
    out[fourth] = i + 3;
    next = after;
  }
  for (; i < end; i++) {
    out[next] = i;
    next += passes(values[i], low, high);
  }
  return next;
}

/** Closes up the slots in `out[0, end)` that pass, and returns how many there are. */
export function keepPassing(search: BoxSearch, dimension: number, out: Uint32Array, end: number): number {
  const values = search.points.coordinates[dimension];
  const low = search.min[dimension];
  const high = search.max[dimension];
  if (low === -Infinity && high === Infinity) return end;
  let next = 0;
  let i = 0;
  for (; i + 3 < end; i += 4) {
    const a = out[i];
    const b = out[i + 1];
    const c = out[i + 2];
    const d = out[i + 3];
    const second = next + passes(values[a], low, high);
    const third = second + passes(values[b], low, high);
    const fourth = third + passes(values[c], low, high);
    out[next] = a;
    out[second] = b;
    out[third] = c;
    out[fourth] = d;
    next = fourth + passes(values[d], low, high);
  }
  for (; i < end; i++) {
    out[next] = out[i];
    next += passes(values[out[next]], low, high);
  }
  return next;
}

/** Likewise, for the slots whose bit in `removed` is clear. */
export function keepLive(removed: Uint32Array, out: Uint32Array, end: number): number {
  let next = 0;
  for (let i = 0; i < end; i++) {
    const slot = out[i];
    out[next] = slot;
    next += bitAt(removed, slot) ^ 1;
  }
  return next;
}
