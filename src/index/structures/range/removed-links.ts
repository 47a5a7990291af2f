/**
 * For one level of links: how many removed points lie before a position and belong to children before a given one.
 * Counts are kept in tiers. Tier 0 has a row for every 32 positions, and each further tier a row for every 16 rows of
 * the one below; a row counts from the start of its group of 16. A lookup adds one number a tier.
 */
import { bitWords, flipBit, popcount } from '../../arrays.js';
import { entryOf, FAN } from './links.js';

export interface RemovedLinks {
  /** A bit a position. */
  readonly bits: Uint32Array;
  /** The tiers, one after another. Entry c of a row counts children 0 to c. */
  readonly counts: Int32Array;
}

const GROUP_BITS = 4;
const GROUP = 1 << GROUP_BITS;

/** The rows of the tier whose last row in use is `last`. */
function tierRows(last: number): number {
  return (last | (GROUP - 1)) + 1;
}

function countsLength(length: number): number {
  let rows = 0;
  for (let last = length >>> 5; last > 0; last >>>= GROUP_BITS) rows += tierRows(last);
  return rows * FAN;
}

export function removedLinksBytes(length: number): number {
  return 4 * (bitWords(length) + countsLength(length));
}

export function noneRemoved(length: number): RemovedLinks {
  return { bits: new Uint32Array(bitWords(length)), counts: new Int32Array(countsLength(length)) };
}

export function markRemoved({ bits, counts }: RemovedLinks, position: number, child: number): void {
  flipBit(bits, position);
  for (
    let last = bits.length - 1, row = position >>> 5, tier = 0;
    last > 0;
    last >>>= GROUP_BITS, row >>>= GROUP_BITS
  ) {
    for (let at = (tier + row + 1) * FAN, end = (tier + tierRows(row)) * FAN; at < end; at += FAN) {
      for (let later = child; later < FAN; later++) counts[at + later]++;
    }
    tier += tierRows(last);
  }
}

/** The removed points at positions [low, high) that belong to children before `child`. */
export function removedBetween(
  { bits, counts }: RemovedLinks,
  links: Int32Array,
  low: number,
  high: number,
  child: number,
): number {
  if (child === 0) return 0;
  let lowRow = low >>> 5;
  let highRow = high >>> 5;
  let removed =
    popcount(bits[highRow] & links[entryOf(high, child) + 1] & ~(-1 << high)) -
    popcount(bits[lowRow] & links[entryOf(low, child) + 1] & ~(-1 << low));
  // Once both positions share a row, the higher tiers cancel.
  for (let last = bits.length - 1, tier = 0; lowRow !== highRow; last >>>= GROUP_BITS) {
    removed += counts[(tier + highRow) * FAN + child - 1] - counts[(tier + lowRow) * FAN + child - 1];
    tier += tierRows(last);
    lowRow >>>= GROUP_BITS;
    highRow >>>= GROUP_BITS;
  }
  return removed;
}
