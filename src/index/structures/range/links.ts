/**
 * The links of fractional cascading, from a level of nodes with 16 children each to the levels below.
 * A row covers 32 positions. For each c from 0 to 16 it holds how many earlier points belong to children before c,
 * and a mask of its own points that do. So one lookup and a popcount give the count at any position.
 */
import { bitWords, popcount } from '../../arrays.js';

export const FAN_BITS = 4;
export const FAN = 1 << FAN_BITS;
/** Words in a row: a count and a mask for each c. */
const ROW = 2 * (FAN + 1);

export function linkBytes(length: number): number {
  return 4 * ROW * bitWords(length);
}

/** `level` holds each point's position in the order that the tree splits; its bits name the point's child. */
export function buildLinks(level: Uint32Array, childShift: number): Int32Array {
  const links = new Int32Array(linkBytes(level.length) / 4);
  for (let start = 0, row = 0; row < links.length; start += 32, row += ROW) {
    // Mark each point one entry past its child, then let the marks run on through the later entries.
    for (let i = start, end = Math.min(start + 32, level.length); i < end; i++) {
      links[row + 2 * ((level[i] >>> childShift) & (FAN - 1)) + 3] |= 1 << i;
    }
    for (let at = row + 2; at < row + ROW; at += 2) {
      links[at + 1] |= links[at - 1];
      if (row > 0) links[at] = links[at - ROW] + popcount(links[at - ROW + 1]);
    }
  }
  return links;
}

/** Where the entry for a position and a child is; the next child's is 2 further on. */
export function entryOf(position: number, child: number): number {
  return (position >>> 5) * ROW + 2 * child;
}

/** The points of the whole level before a position that belong to children before the entry's. */
export function before(links: Int32Array, entry: number, position: number): number {
  return links[entry] + popcount(links[entry + 1] & ~(-1 << position));
}

/**
 * The points before a position, in the node that starts at `start`, that belong to `width` children from `child` on.
 * That is the position's offset in the lower node made of those children.
 */
export function follow(links: Int32Array, start: number, position: number, child: number, width: number): number {
  const entry = entryOf(position, child);
  // Earlier nodes are full, so each has given every child the same share.
  return before(links, entry + 2 * width, position) - before(links, entry, position) - (start >>> FAN_BITS) * width;
}

/** Of the row that starts at `position`: the points in [low, high) that belong to children [first, last). */
export function members(
  links: Int32Array,
  position: number,
  low: number,
  high: number,
  first: number,
  last: number,
): number {
  const entry = entryOf(position, 0) + 1;
  const mask = links[entry + 2 * last] & ~links[entry + 2 * first];
  const fromLow = low > position ? -1 << low : -1;
  return high - position < 32 ? mask & fromLow & ~(-1 << high) : mask & fromLow;
}
