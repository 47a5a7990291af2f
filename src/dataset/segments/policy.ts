/** When segments are merged: the logarithmic method, by size. */
import type { Holding } from './holding.js';

/** A buffer this long becomes a segment. Every query scans it. */
export const BUFFER_ROWS = 1024;
/** Writes wait while the buffer is this long, or there are this many segments. */
export const CONGESTED = { bufferRows: 8 * BUFFER_ROWS, segments: 32 };

/**
 * A segment is rebuilt once it is at most `growth` times the size of all smaller ones, plus `repair` times its own
 * holes. While writes keep coming, each rebuild of a point so grows its segment by a fixed share, which bounds
 * the rebuilds by a logarithm. When they pause, a larger effort buys queries that visit fewer segments.
 */
export const EFFORT = { busy: { growth: 3, repair: 1 }, idle: { growth: 16, repair: 16 } };
type Effort = (typeof EFFORT)[keyof typeof EFFORT];

/** Taking a row out of an index costs about as much as building it for this many. */
const REMOVAL_COST = 8;

/** The segments to merge, with `buffered` rows of the buffer, into one of `most` points at most. */
export function chooseMerge(holdings: readonly Holding[], buffered: number, effort: Effort, most: number): Holding[] {
  const free = holdings.filter(({ merging }) => !merging).sort((a, b) => a.size - b.size);
  let chosen = 0;
  let smaller = buffered;
  for (const [position, { size, removed, hidden }] of free.entries()) {
    if (smaller + size > most) break;
    if (size <= effort.growth * smaller + effort.repair * (removed + REMOVAL_COST * hidden.size)) chosen = position + 1;
    smaller += size;
  }
  return free.slice(0, chosen);
}
