/**
 * Figures that must not depend on the order of the values, which differs from structure to structure, and must not
 * overflow on the way.
 */
import type { WorkMeter } from '../engine/work.js';
import type { Steps } from '../steps.js';
import { askDistant, type FieldPartial } from './partial.js';

/** A value too large for float64, known by its order of magnitude. */
export interface Overflow {
  readonly log10: number;
}

/** A power of two that brings a magnitude down or up to at most 1, without rounding it. */
function scaleFor(magnitude: number): number {
  return 2 ** -Math.max(Math.min(Math.floor(Math.log2(magnitude)) + 1, 1024), -1000);
}

/** What a value adds to a sum: ((value × scale − origin) × zoom − mean), or the square of that. */
export interface Term {
  readonly scale: number;
  readonly origin: number;
  readonly zoom: number;
  readonly mean: number;
  readonly squared: boolean;
}

/**
 * Adds up terms of at most 1 in size. Each is cut into three parts on fixed grids, coarse enough that no sum of parts
 * is ever rounded. So the total is the same in any order, and whether equal values come singly or under a weight.
 */
function* reproducibleSum(partial: FieldPartial, term: Term, meter: WorkMeter): Steps<number> {
  const { count } = partial;
  const sums = yield* sumParts(partial, term, count, meter);
  for (const other of yield* askDistant<number[]>(partial, { kind: 'sum', term, count })) {
    for (let fold = 0; fold < 3; fold++) sums[fold] += other[fold];
  }
  return sums[0] + (sums[1] + sums[2]);
}

/** The three sums, over the values that this process has of `count` in all. */
export function* sumParts({ runs }: FieldPartial, term: Term, count: number, meter: WorkMeter): Steps<number[]> {
  const { scale, origin, zoom, mean, squared } = term;
  const room = 2 ** (Math.ceil(Math.log2(count)) + 1);
  const grids = [0, 1, 2].map((fold) => 1.5 * room * (room * 2 ** -52) ** fold);
  const sums = [0, 0, 0];
  for (const run of runs) {
    const { values, weights } = run.read();
    for (let i = 0; i < values.length; i++) {
      let rest = (values[i] * scale - origin) * zoom - mean;
      if (squared) rest *= rest;
      for (let fold = 0; fold < 3; fold++) {
        const part = rest + grids[fold] - grids[fold];
        sums[fold] += weights ? weights[i] * part : part;
        rest -= part;
      }
    }
    meter.charge(10 * values.length);
    if (meter.due()) yield;
  }
  return sums;
}

/** The sum and the mean of values whose plain sum might overflow. There must be at least one. */
export function* scaledSum(partial: FieldPartial, meter: WorkMeter): Steps<{ sum: number | Overflow; mean: number }> {
  const scale = scaleFor(Math.max(-(partial.min as number), partial.max as number));
  const scaled = yield* reproducibleSum(partial, { scale, origin: 0, zoom: 1, mean: 0, squared: false }, meter);
  const sum = scaled / scale;
  const log10 = Math.log10(Math.abs(scaled)) - Math.log10(scale);
  return { sum: Number.isFinite(sum) ? sum : { log10 }, mean: scaled / partial.count / scale };
}

/** Of the population. There must be at least one value. */
export function* standardDeviation(partial: FieldPartial, meter: WorkMeter): Steps<number> {
  const [min, max] = [partial.min as number, partial.max as number];
  if (min === max) return 0;
  // Values are measured from the least, in units of about their range, so that a large offset costs no digits.
  const scale = scaleFor(Math.max(-min, max));
  const origin = min * scale;
  const zoom = scaleFor(max * scale - origin);
  const offset: Term = { scale, origin, zoom, mean: 0, squared: false };
  const mean = (yield* reproducibleSum(partial, offset, meter)) / partial.count;
  const squares = yield* reproducibleSum(partial, { ...offset, mean, squared: true }, meter);
  return Math.sqrt(squares / partial.count) / zoom / scale;
}

/** A product's digits are kept within this factor of 1, and its power of two is counted apart. */
const BAND_BITS = 256;
const BAND = 2 ** BAND_BITS;
const SPLITTER = 2 ** 27 + 1;

/** A number as (high + low) × BAND^bands: twice the digits of a float64, and any size. */
export interface Digits {
  readonly high: number;
  readonly low: number;
  readonly bands: number;
}

class Wide implements Digits {
  low = 0;
  bands = 0;

  constructor(public high: number) {
    this.rescale();
  }

  /** Dekker's product, which finds the rounding error of `high` exactly. */
  multiply({ high, low, bands }: Digits): void {
    const product = this.high * high;
    const [a, b] = [upperHalf(this.high), upperHalf(high)];
    const [c, d] = [this.high - a, high - b];
    const error = a * b - product + a * d + c * b + c * d + (this.high * low + this.low * high);
    this.high = product + error;
    this.low = error - (this.high - product);
    this.bands += bands;
    this.rescale();
  }

  private rescale(): void {
    while (this.high !== 0 && !(Math.abs(this.high) <= BAND && Math.abs(this.high) >= 1 / BAND)) {
      const shift = Math.abs(this.high) > BAND ? 1 : -1;
      this.high /= BAND ** shift;
      this.low /= BAND ** shift;
      this.bands += shift;
    }
  }
}

function upperHalf(value: number): number {
  const spread = SPLITTER * value;
  return spread - (spread - value);
}

/** The product of the values that this process has. */
export function* wideProduct({ runs }: FieldPartial, meter: WorkMeter): Steps<Wide> {
  const total = new Wide(1);
  for (const run of runs) {
    const { values, weights } = run.read();
    for (let i = 0; i < values.length; i++) {
      const power = new Wide(values[i]);
      for (let exponent = weights?.[i] ?? 1; exponent > 0; exponent >>>= 1) {
        if (exponent & 1) total.multiply(power);
        if (exponent > 1) power.multiply(power);
      }
    }
    meter.charge(30 * values.length);
    if (meter.due()) yield;
  }
  return total;
}

/** Worked out to twice the precision and rounded once. One too near zero for float64 is 0. */
export function* product(partial: FieldPartial, meter: WorkMeter): Steps<number | Overflow> {
  const total = yield* wideProduct(partial, meter);
  for (const other of yield* askDistant<Digits>(partial, { kind: 'product' })) total.multiply(other);
  let result = total.high;
  // Six bands take any digits past either end of float64.
  for (let band = 0; band < Math.min(Math.abs(total.bands), 6); band++) result *= total.bands > 0 ? BAND : 1 / BAND;
  if (Number.isFinite(result)) return result + 0;
  return { log10: Math.log10(Math.abs(total.high)) + total.bands * BAND_BITS * Math.log10(2) };
}
