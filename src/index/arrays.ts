/** Small operations on typed arrays and the bits in them. */

export type NumberArray = Float64Array | Uint32Array | Int32Array | Uint16Array | Uint8Array;

/** An array of the same type, all zeros. */
export function alike<T extends NumberArray>(array: T, length: number): T {
  return new (array.constructor as new (length: number) => T)(length);
}

/** A copy of another length: cut short, or padded with zeros. */
export function resized<T extends NumberArray>(array: T, length: number): T {
  const copy = alike(array, length);
  copy.set(length < array.length ? array.subarray(0, length) : array);
  return copy;
}

/** 0, 1, 2… */
export function identity(length: number): Uint32Array {
  const positions = new Uint32Array(length);
  for (let i = 0; i < length; i++) positions[i] = i;
  return positions;
}

/** `values[positions[i]]` for each i. */
export function gather(values: Float64Array, positions: Uint32Array): Float64Array {
  const picked = new Float64Array(positions.length);
  gatherInto(picked, values, positions, 0, positions.length);
  return picked;
}

/** Fills `picked[start, end)` as `gather` would. */
export function gatherInto(
  picked: Float64Array,
  values: Float64Array,
  positions: Uint32Array,
  start: number,
  end: number,
): void {
  let i = start;
  // With less work between the reads, more of their cache misses overlap.
  for (; i + 3 < end; i += 4) {
    const a = values[positions[i]];
    const b = values[positions[i + 1]];
    const c = values[positions[i + 2]];
    const d = values[positions[i + 3]];
    picked[i] = a;
    picked[i + 1] = b;
    picked[i + 2] = c;
    picked[i + 3] = d;
  }
  for (; i < end; i++) picked[i] = values[positions[i]];
}

/** Copies `from[start, end)` to `to` at `at`, and returns the next free position. */
export function copyRange(from: Uint32Array, start: number, end: number, to: Uint32Array, at: number): number {
  // Making a view costs about as much as copying this many by hand.
  if (end - start > 96) to.set(from.subarray(start, end), at);
  else for (let i = start, j = at; i < end; i++, j++) to[j] = from[i];
  return at + end - start;
}

/** The first of 0 to `length` at which a test that never turns false again is true. */
export function firstWhere(length: number, test: (position: number) => boolean): number {
  let low = 0;
  for (let high = length; low < high; ) {
    const middle = Math.floor((low + high) / 2);
    if (test(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function bitWords(bits: number): number {
  return (bits >>> 5) + 1;
}

export function bitAt(words: Uint32Array, position: number): number {
  return (words[position >>> 5] >>> (position & 31)) & 1;
}

export function flipBit(words: Uint32Array, position: number): void {
  words[position >>> 5] ^= 1 << (position & 31);
}

export function popcount(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** The position of the least significant bit that is set. */
export function lowestBit(word: number): number {
  return 31 - Math.clz32(word & -word);
}

/** The set bits at positions [start, end). */
export function countBits(words: Uint32Array, start: number, end: number): number {
  let count = -popcount(words[start >>> 5] & ~(-1 << (start & 31)));
  for (let word = start >>> 5; word < end >>> 5; word++) count += popcount(words[word]);
  return count + popcount(words[end >>> 5] & ~(-1 << (end & 31)));
}

/** The distinct buffers under the typed arrays in plain data: the transfer list for a `PackedIndex`. */
export function buffersOf(data: unknown): ArrayBuffer[] {
  const buffers = new Set<ArrayBuffer>();
  const objects = new Set<unknown>([data]);
  for (const value of objects) {
    if (ArrayBuffer.isView(value)) buffers.add(value.buffer as ArrayBuffer);
    else if (typeof value === 'object' && value !== null) {
      for (const child of Object.values(value)) if (typeof child === 'object') objects.add(child);
    }
  }
  return [...buffers];
}

/** `table[keys[i]]` for each i. Without a table, `keys` itself. */
export function translate(keys: Uint32Array, table: Uint32Array | undefined): Uint32Array {
  if (table === undefined) return keys;
  const values = new Uint32Array(keys.length);
  let i = 0;
  // Four a turn, as in `gather`, which stays apart so that each sees one kind of array.
  for (; i + 3 < keys.length; i += 4) {
    const a = table[keys[i]];
    const b = table[keys[i + 1]];
    const c = table[keys[i + 2]];
    const d = table[keys[i + 3]];
    values[i] = a;
    values[i + 1] = b;
    values[i + 2] = c;
    values[i + 3] = d;
  }
  for (; i < keys.length; i++) values[i] = table[keys[i]];
  return values;
}

export function invert(permutation: Uint32Array): Uint32Array {
  const inverse = new Uint32Array(permutation.length);
  for (let i = 0; i < permutation.length; i++) inverse[permutation[i]] = i;
  return inverse;
}
