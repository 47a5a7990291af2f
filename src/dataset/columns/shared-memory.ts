/** The columns of a large segment lie in shared memory, where query threads read them without a copy. */

/** V8 collects shared memory late, so it is only for segments whose end the budget notices. */
export const SHARED_POINTS = 2 ** 16;

type Numbers = Uint8Array | Uint16Array | Uint32Array | Float64Array;

interface NumbersType<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): T;
  new (buffer: ArrayBufferLike): T;
}

/** Zeros, for a segment of so many points. */
export function segmentArray<T extends Numbers>(type: NumbersType<T>, length: number, points: number = length): T {
  return points < SHARED_POINTS ? new type(length) : new type(new SharedArrayBuffer(length * type.BYTES_PER_ELEMENT));
}

export function segmentArrayLike<T extends Numbers>(
  array: T,
  length: number = array.length,
  points: number = length,
): T {
  return segmentArray(array.constructor as unknown as NumbersType<T>, length, points);
}

/** The array itself if the segment is small, and else a copy. */
export function shared<T extends Numbers>(array: T, points: number = array.length): T {
  if (points < SHARED_POINTS) return array;
  const copy = segmentArrayLike(array, array.length, points);
  copy.set(array);
  return copy;
}
