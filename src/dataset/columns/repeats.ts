/** Tells from a sample whether a column's values are nearly all distinct, so that no time goes into listing them. */
import { identity } from '../../index/arrays.js';

/** By a sample of about 8√n values, in which 32 would be repeats if each value came twice. */
export function seldomRepeat(length: number, countDistinct: (positions: Uint32Array) => number): boolean {
  const size = Math.floor(8 * Math.sqrt(length));
  if (size === 0 || 4 * size > length) return false;
  // In pairs, since repeats are often neighbours; and at uneven steps, since they often have a period.
  const step = length / size;
  const sample = identity(size).map(
    (i) => Math.floor((i >> 1) * 2 * step + (((i >> 1) ** 2 * Math.SQRT2) % 1) * step) + (i & 1),
  );
  return size - countDistinct(sample) < 16;
}
