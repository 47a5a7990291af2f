/** Stable radix sort of positions by float64 value: by the high 32 bits, then by the low 32 within each run of ties. */
import { identity } from './arrays.js';

/** Bytes a value that sorting needs for a while, beyond its result. */
export const SORT_SCRATCH = 12;

const INSERTION_LIMIT = 40;
const WIDE_DIGIT_FROM = 2048;

const float = new Float64Array([1]);
const words = new Int32Array(float.buffer);
const HIGH = words[0] === 0 ? 1 : 0;
const counts = new Uint32Array(2 ** 11);

/** The positions of `values` in ascending order of value, and of position among ties. -0 equals 0. */
export function sortedPositions(values: Float64Array): Uint32Array {
  const { length } = values;
  const positions = identity(length);
  if (length <= INSERTION_LIMIT) return insertionSort(values, positions, 0, length);
  const keyed: Keyed = { positions, keys: new Int32Array(length) };
  const spare: Keyed = { positions: new Uint32Array(length), keys: new Int32Array(length) };
  sortByWord(values, HIGH, keyed, spare, 0, length);
  const { keys } = keyed;
  for (let start = 0, end = 1; start < length; start = end++) {
    while (end < length && keys[end] === keys[start]) end++;
    if (end - start > INSERTION_LIMIT) sortByWord(values, 1 - HIGH, keyed, spare, start, end);
    else if (end - start > 1) insertionSort(values, positions, start, end);
  }
  return positions;
}

interface Keyed {
  readonly positions: Uint32Array;
  readonly keys: Int32Array;
}

function sortByWord(values: Float64Array, word: number, keyed: Keyed, spare: Keyed, start: number, end: number): void {
  const varying = loadKeys(values, word, keyed, start, end);
  const bits = end - start >= WIDE_DIGIT_FROM ? 11 : 8;
  const mask = (1 << bits) - 1;
  let from = keyed;
  for (let shift = 0; shift < 32; shift += bits) {
    if (((varying >>> shift) & mask) === 0) continue;
    const to = from === keyed ? spare : keyed;
    distribute(from, to, start, end, shift, mask);
    from = to;
  }
  if (from === keyed) return;
  keyed.positions.set(spare.positions.subarray(start, end), start);
  keyed.keys.set(spare.keys.subarray(start, end), start);
}

/** Makes keys whose unsigned order is the values' order. Returns the bits in which they differ. */
function loadKeys(values: Float64Array, word: number, { positions, keys }: Keyed, start: number, end: number): number {
  const signBit = word === HIGH ? 1 << 31 : 0;
  let varying = 0;
  for (let i = start; i < end; i++) {
    float[0] = values[positions[i]] + 0;
    keys[i] = words[word] ^ ((words[HIGH] >> 31) | signBit);
    varying |= keys[i] ^ keys[start];
  }
  return varying;
}

function distribute(from: Keyed, to: Keyed, start: number, end: number, shift: number, mask: number): void {
  const { keys, positions } = from;
  counts.fill(0, 0, mask + 1);
  for (let i = start; i < end; i++) counts[(keys[i] >>> shift) & mask]++;
  for (let digit = 0, next = start; digit <= mask; digit++) {
    next += counts[digit];
    counts[digit] = next - counts[digit];
  }
  for (let i = start; i < end; i++) {
    const at = counts[(keys[i] >>> shift) & mask]++;
    to.keys[at] = keys[i];
    to.positions[at] = positions[i];
  }
}

function insertionSort(values: Float64Array, positions: Uint32Array, start: number, end: number): Uint32Array {
  for (let i = start + 1; i < end; i++) {
    const position = positions[i];
    const value = values[position];
    let at = i;
    for (; at > start && values[positions[at - 1]] > value; at--) positions[at] = positions[at - 1];
    positions[at] = position;
  }
  return positions;
}
