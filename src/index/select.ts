/** Finds the value of a given rank in linear expected time, without disturbing the input and without branching on it. */

/** The most values that are sampled for a pivot close to the wanted rank. */
const MOST_SAMPLED = 127;

export class Selector {
  /** After `select`: how many values lie below the one found, and how many equal it. */
  below = 0;
  equal = 0;
  private readonly front: Float64Array;
  private readonly back: Float64Array;
  private seed = 1;
  /** After `partition`: the first and the last position that the pivot's equals would take. */
  private low = 0;
  private high = 0;

  /** It keeps 16 bytes for each of the most values it will be asked about. */
  constructor(capacity: number) {
    this.front = new Float64Array(capacity);
    this.back = new Float64Array(capacity);
  }

  /** The value that would stand at `start + rank` if `values[start, end)` were sorted. */
  select(values: Float64Array, start: number, end: number, rank: number): number {
    let from = values;
    let to = this.front;
    let first = start;
    let length = end - start;
    let below = 0;
    for (;;) {
      const pivot = this.pivot(from, first, length, rank - below, to);
      this.partition(from, first, length, pivot, to);
      const { low, high } = this;
      if (rank - below < low) {
        first = 0;
        length = low;
      } else if (rank - below > high) {
        first = high + 1;
        below += first;
        length -= first;
      } else {
        this.below = below + low;
        this.equal = high + 1 - low;
        return pivot;
      }
      from = to;
      to = to === this.front ? this.back : this.front;
    }
  }

  /** Smaller values pile up from the front of `to`, larger ones from the back, and equal ones are dropped. Unrolled as in sieve.ts. */
  private partition(from: Float64Array, first: number, length: number, pivot: number, to: Float64Array): void {
    const end = first + length;
    let low = 0;
    let high = length - 1;
    let i = first;
    for (; i + 3 < end; i += 4) {
      const a = from[i];
      const b = from[i + 1];
      const c = from[i + 2];
      const d = from[i + 3];
      to[low] = to[high] = a;
      low += +(a < pivot);
      high -= +(a > pivot);
      to[low] = to[high] = b;
      low += +(b < pivot);
      high -= +(b > pivot);
      to[low] = to[high] = c;
      low += +(c < pivot);
      high -= +(c > pivot);
      to[low] = to[high] = d;
      low += +(d < pivot);
      high -= +(d > pivot);
    }
    for (; i < end; i++) {
      const value = from[i];
      to[low] = to[high] = value;
      low += +(value < pivot);
      high -= +(value > pivot);
    }
    this.low = low;
    this.high = high;
  }

  private pivot(values: Float64Array, first: number, length: number, rank: number, scratch: Float64Array): number {
    const size = Math.min(Math.sqrt(length) >> 2, MOST_SAMPLED) | 1;
    for (let i = 0; i < size; i++) {
      const value = values[first + this.random(length)];
      let at = i;
      for (; at > 0 && scratch[at - 1] > value; at--) scratch[at] = scratch[at - 1];
      scratch[at] = value;
    }
    // Aiming a little towards the middle leaves the wanted rank in the shorter part.
    const share = (rank + 0.5) / length;
    return scratch[(share * size + (0.5 - share) * Math.sqrt(size)) | 0];
  }

  private random(limit: number): number {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) & 0x3fffffff;
    return (this.seed * 2 ** -30 * limit) | 0;
  }
}
