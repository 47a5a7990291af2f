/**
 * JavaScript has no prefetch instruction, but a plain read serves. A query that knows what it will need reads it
 * first, with so little work between the reads that their cache misses are all under way at once.
 */

/** What was read goes here, or the compiler would drop the reads. */
const drain = new Float64Array(1);

export function prefetchPair(values: Float64Array, first: number, second: number): void {
  drain[0] = values[first] + values[second];
}

/** Fetches `count` runs of at least `length` values each: all of a short run, and the start of a long one. */
export function prefetchRuns(values: Float64Array, starts: Int32Array, count: number, length: number): void {
  const step = Math.min(length >> 2, 8);
  const last = Math.min(length - 1, 32);
  let sum = 0;
  for (let i = 0; i < count; i++) {
    const at = starts[i];
    sum += values[at] + values[at + step] + values[at + 2 * step] + values[at + 3 * step] + values[at + last];
  }
  drain[0] = sum;
}
