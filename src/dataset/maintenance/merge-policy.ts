/** When segments are merged: the logarithmic method, by size. */
import type { SegmentState } from '../segments/segment-state.js';

/** Writes wait while there are this many raw segments, or this many in all. */
export const CONGESTED = { raw: 8, segments: 32 };

/**
 * A segment is rebuilt once it is at most `growth` times the size of all smaller ones, plus `repair` times its own
 * deleted points. While writes keep coming, each rebuild of a point so grows its segment by a fixed share, which bounds
 * the rebuilds by a logarithm. When they pause, a larger effort buys queries that visit fewer segments. In a flood
 * it takes five segments of one size to make a merge, so that a point is rebuilt only a few times.
 */
export const EFFORT = {
  flooded: { growth: 1 / 4, repair: 1 / 2 },
  busy: { growth: 3, repair: 2 },
  idle: { growth: 16, repair: 16 },
};
export type Effort = (typeof EFFORT)[keyof typeof EFFORT];

/** The smallest of the segments that are due to be merged, with `joining` more points, as far as the merge `fits`. */
export function chooseMerge(
  segments: readonly SegmentState[],
  joining: number,
  effort: Effort,
  fits: (sources: readonly SegmentState[]) => boolean,
): SegmentState[] {
  const sorted = segments.toSorted((a, b) => a.count - b.count);
  const lengths: number[] = [];
  let smaller = joining;
  for (const [position, { count, deletions }] of sorted.entries()) {
    if (count <= effort.growth * smaller + effort.repair * (deletions?.size ?? 0)) lengths.push(position + 1);
    smaller += count;
  }
  return sorted.slice(0, lengths.findLast((length) => fits(sorted.slice(0, length))) ?? 0);
}
