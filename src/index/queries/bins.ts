/**
 * Finds a value's bin on one axis of a histogram. The edges alone decide it, but where they are even, arithmetic gives
 * the same answer sooner: it cuts each bin into ticks, and only a value in a bin's first or last tick needs the edges.
 */
import { IndexError } from '../errors.js';
import type { Axis } from '../types.js';

export const TICK_BITS = 12;
const TICKS = 1 << TICK_BITS;

/** Whether a tick is neither the first nor the last of its bin. */
export const isClear = (tick: number): boolean => ((tick + 1) & (TICKS - 2)) !== 0;

export class Bins {
  readonly dimension: number;
  readonly edges: Float64Array;
  readonly count: number;
  /** A value's tick is `((value - origin) * scale) | 0`. With uneven edges the scale is 0, so no tick is clear. */
  readonly origin: number;
  readonly scale: number;
  /** Bins a unit. */
  private readonly density: number;

  constructor({ dimension, edges }: Axis, dimensions: number) {
    if (!Number.isInteger(dimension) || dimension < 0 || dimension >= dimensions) {
      throw new IndexError(`An axis has dimension ${dimension}; the index has dimensions 0 to ${dimensions - 1}.`);
    }
    let ordered = edges.length >= 2;
    for (let i = 1; i < edges.length; i++) ordered &&= edges[i - 1] <= edges[i];
    if (!ordered) throw new IndexError(`The axis on dimension ${dimension} needs two or more edges, in rising order.`);
    this.dimension = dimension;
    this.edges = edges;
    this.count = edges.length - 1;
    this.origin = edges[0];
    this.density = this.count / (edges[this.count] - this.origin);
    const scale = this.density * TICKS;
    // Ticks never fall as values rise, so it is enough that each edge lies in one of the two ticks beside its place.
    const even = edges.every((edge, i) => Math.abs((edge - edges[0]) * scale - i * TICKS) < 1);
    this.scale = even && this.count * TICKS < 2 ** 31 ? scale : 0;
  }

  /** Appends the bin of each slot's value to its number in `found`. */
  place(values: Float64Array, slots: Uint32Array, length: number, found: Int32Array): void {
    const { count } = this;
    for (let i = 0; i < length; ) {
      i = this.placeClear(values, slots, i, length, found);
      for (const end = Math.min(i + 4, length); i < end; i++) {
        found[i] = Math.imul(found[i], count) + this.binOf(values[slots[i]]);
      }
    }
  }

  /** Of a value between the first and the last edge: by a guess that is checked, or else by bisection. */
  binOf(value: number): number {
    const { edges, count } = this;
    const guess = ((value - this.origin) * this.density) | 0;
    if (guess >= 0 && guess < count && edges[guess] <= value && value < edges[guess + 1]) return guess;
    let low = 0;
    for (let high = count - 1; low < high; ) {
      const middle = (low + high + 1) >>> 1;
      if (edges[middle] <= value) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  /** Does as `place`, four slots a turn and without a call, until a tick is not clear. Returns where it stopped. */
  private placeClear(values: Float64Array, slots: Uint32Array, start: number, end: number, found: Int32Array): number {
    const { origin, scale, count } = this;
    let i = start;
    for (; i + 3 < end; i += 4) {
      const a = ((values[slots[i]] - origin) * scale) | 0;
      const b = ((values[slots[i + 1]] - origin) * scale) | 0;
      const c = ((values[slots[i + 2]] - origin) * scale) | 0;
      const d = ((values[slots[i + 3]] - origin) * scale) | 0;
      if (!(isClear(a) && isClear(b) && isClear(c) && isClear(d))) break;
      found[i] = Math.imul(found[i], count) + (a >> TICK_BITS);
      found[i + 1] = Math.imul(found[i + 1], count) + (b >> TICK_BITS);
      found[i + 2] = Math.imul(found[i + 2], count) + (c >> TICK_BITS);
      found[i + 3] = Math.imul(found[i + 3], count) + (d >> TICK_BITS);
    }
    return i;
  }
}
