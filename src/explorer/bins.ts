/**
 * Bins that suit the values. Where a field moves in steps, such as whole minutes, a bin narrower than a step stays
 * empty, and one of a step and a half holds one value or two. Both would show as stripes that are not in the data.
 */

export type Extent = [low: number, high: number];

export interface Binning {
  readonly extent: Extent;
  readonly count: number;
}

/** Past this many steps to a bin, one more or less does not show. */
const VISIBLE_STEPS = 50;
/** Fewer distinct values than this may share a divisor by chance. */
const TELLING_VALUES = 8;
const MOST_DECIMALS = 6;

function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}

/** The step in which a sample's values move, or 0 if they have none. */
function stepOf(sample: readonly number[]): number {
  const values = [...new Set(sample)];
  for (let decimals = 0; decimals <= MOST_DECIMALS; decimals++) {
    const scaled = values.map((value) => value * 10 ** decimals);
    // The slack admits decimals that were once float32.
    if (!scaled.every((value) => Math.abs(value - Math.round(value)) < 1e-3)) continue;
    const divisor = scaled.reduce((found, value) => gcd(Math.abs(Math.round(value - scaled[0])), found), 0);
    return (values.length >= TELLING_VALUES ? divisor : 1) / 10 ** decimals;
  }
  return 0;
}

/** At most `most` bins that cover the extent, each a whole number of steps wide, with edges between the values. */
export function fitBins(extent: Extent, most: number, sample: readonly number[]): Binning {
  const [low, high] = extent;
  const step = sample.length > 0 ? stepOf(sample) : 0;
  // Room is left for a part bin at each end.
  const narrowest = (high - low) / Math.max(1, most - 2);
  // Within less than a step there is nothing to align.
  if (narrowest > VISIBLE_STEPS * step || high - low < step) return { extent, count: most };
  const width = step * Math.ceil(narrowest / step);
  const origin = sample[0] - step / 2;
  const start = origin + step * Math.floor((low - origin) / step);
  const count = Math.floor((high - start) / width) + 1;
  return { extent: [start, start + count * width], count };
}
