/** The columns of a large segment lie in shared memory, where query threads read them without a copy. */
import type { Codes } from '../../kernels/contract.js';

/** V8 collects shared memory late, so it is only for segments whose end the budget notices. */
export const SHARED_POINTS = 2 ** 16;

interface ArrayType<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): T;
  new (buffer: ArrayBufferLike): T;
}

/** Zeros, for a segment of so many points. */
export function segmentArray<T extends Codes>(type: ArrayType<T>, length: number, points: number = length): T {
  return points < SHARED_POINTS ? new type(length) : new type(new SharedArrayBuffer(length * type.BYTES_PER_ELEMENT));
}

export function segmentArrayLike<T extends Codes>(array: T, length: number = array.length, points: number = length): T {
  return segmentArray(array.constructor as unknown as ArrayType<T>, length, points);
}

export function isShared(array: Codes): boolean {
  return array.buffer instanceof SharedArrayBuffer;
}

/** The array itself if the segment is small or the array is shared already, and else a copy. */
export function shared<T extends Codes>(array: T, points: number = array.length): T {
  if (points < SHARED_POINTS || isShared(array)) return array;
  const copy = segmentArrayLike(array, array.length, points);
  copy.set(array);
  return copy;
}
