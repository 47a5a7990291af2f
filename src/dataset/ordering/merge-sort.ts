/** A sort that can pause, for lists that may be too long to sort in one step. */
import { identity } from '../../index/arrays.js';
import type { WorkMeter } from '../engine/work.js';
import type { Steps } from '../steps.js';

/** The positions that are merged between looks at the meter, and the work that each takes. */
const PIECE = 1024;
const COMPARE_COST = 50;

/** The positions from 0 to `length` in the order of `compare`. Those that tie stay as they were. */
export function* mergeSort(
  length: number,
  compare: (a: number, b: number) => number,
  meter: WorkMeter,
): Steps<Uint32Array> {
  let [from, to]: Uint32Array[] = [identity(length), new Uint32Array(length)];
  // Two sorted runs are being merged: what is left of them is [left, middle) and [right, end).
  let [left, middle, right, end] = [0, 0, 0, 0];
  const merge = (width: number, first: number, last: number): void => {
    for (let at = first; at < last; at++) {
      if (at === 0 || at === end) {
        left = at;
        right = middle = Math.min(at + width, length);
        end = Math.min(middle + width, length);
      }
      const takesLeft = right === end || (left < middle && compare(from[left], from[right]) <= 0);
      to[at] = takesLeft ? from[left++] : from[right++];
    }
  };
  for (let width = 1; width < length; width *= 2) {
    for (let first = 0; first < length; first += PIECE) {
      const last = Math.min(first + PIECE, length);
      merge(width, first, last);
      meter.charge(COMPARE_COST * (last - first));
      if (meter.due()) yield;
    }
    [from, to] = [to, from];
  }
  return from;
}
