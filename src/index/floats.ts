/** The neighbours of a float64, which turn an open bound into a closed one. */

const float = new Float64Array(1);
const bits = new BigInt64Array(float.buffer);

/** The least float64 above a value; Infinity stays as it is. */
export function nextUp(value: number): number {
  if (value === 0) return Number.MIN_VALUE;
  if (value === Infinity) return value;
  float[0] = value;
  bits[0] += value > 0 ? 1n : -1n;
  return float[0];
}

export function nextDown(value: number): number {
  return -nextUp(-value);
}
