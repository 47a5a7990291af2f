/** On which side of a line a point lies, exactly, for all finite float64 coordinates. */

/** Positive if p is left of the line from a to b, negative if it is right of it, and 0 if it is on it. */
export function orientation(ax: number, ay: number, bx: number, by: number, px: number, py: number): number {
  const left = (bx - ax) * (py - ay);
  const right = (by - ay) * (px - ax);
  const area = left - right;
  // Past the worst that rounding and underflow can do, the sign is sure. An overflow fails this test too.
  if (Math.abs(area) > (Math.abs(left) + Math.abs(right)) * 2 ** -50 + 1e-300) return area;
  if ((bx === ax || py === ay) && (by === ay || px === ax)) return 0;

  const [x0, y0, x1, y1, x, y] = asIntegers([ax, ay, bx, by, px, py]);
  const exact = (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0);
  return exact > 0n ? 1 : exact < 0n ? -1 : 0;
}

/** The values times one power of two that makes them all whole. */
function asIntegers(values: number[]): bigint[] {
  const shifts = values.map(() => 0);
  for (let i = 0; i < values.length; i++) {
    for (; !Number.isInteger(values[i]); shifts[i] += 32) values[i] *= 2 ** 32;
  }
  const most = Math.max(...shifts);
  return values.map((value, i) => BigInt(value) << BigInt(most - shifts[i]));
}
