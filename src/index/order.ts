/** How a structure's spans are read. */
import type { Tally } from './tally.js';
import type { ConvexCell } from './types.js';

/** The most live points in a span that `Order.split` refuses to split. */
export const CHUNK = 1024;

/**
 * Gives meaning to spans. A span is two unsigned integers that only its order interprets: positions in a
 * `BlockOrder`, which suits most static structures, or a node number in a tree that changes shape.
 * Every method ignores removed points.
 */
export interface Order {
  /** Whether `summarize` is sublinear. If not, it is never called, and queries list the span instead. */
  readonly summarized: boolean;
  /** True if a span is simply the slots from start to end, which lets them be tested in place. */
  readonly contiguous?: boolean;
  count(start: number, end: number): number;
  /** Writes each slot, or `labels[slot]`, to `out` from `at` on, and returns the next free position. */
  collect(start: number, end: number, out: Uint32Array, at: number, labels: Uint32Array | undefined): number;
  /** Adds the span's values of a measure to `into`. */
  summarize(start: number, end: number, measure: number, into: Tally): void;
  /** Writes two spans that partition this one as `[start, end, start, end]`. False for a leaf. */
  split(start: number, end: number, parts: Uint32Array): boolean;
  /** Writes a closed cell that holds the span's points, or returns false if the order knows no cells. */
  bounds(start: number, end: number, min: Float64Array, max: Float64Array): boolean;
  /** A convex cell that holds the span's points, valid until the next call, where the order knows one. */
  convexCell?(start: number, end: number): ConvexCell | undefined;
  /** A small integer that names a span which recurs under splitting, so that `fold` can remember it; else -1. */
  node(start: number, end: number): number;
  /** Takes a value it never had before whenever the node's points change. */
  stamp(node: number): number;
}
