/**
 * The figures of an aggregate that no summary holds. They are worked out over the matches in row order, so that they
 * come out the same, to the last bit, on every structure; and in scaled terms, so that nothing overflows on the way.
 */
import type { Summary } from '../../index/types.js';

/** A value too large for float64, known by its order of magnitude. */
export interface Overflow {
  readonly log10: number;
}

/** A product's digits are kept within this factor of 1, and its power of two is counted apart. */
const BAND_BITS = 256;
const BAND = 2 ** BAND_BITS;

export class Moments {
  /** A power of two that brings the values near 1, without rounding them. */
  private readonly scale: number;
  /** Values are measured from the middle of their range, so that a large offset costs no digits. */
  private readonly origin: number;
  private count = 0;
  private total = 0;
  private runningMean = 0;
  private squares = 0;
  private lostFromTotal = 0;
  private digits = 1;
  private bands = 0;

  /** `summary` is of the same values, of which there is at least one. */
  constructor(
    private readonly values: Float64Array,
    { min, max }: Summary,
  ) {
    const exponent = Math.ceil(Math.log2(Math.max(Math.abs(min), Math.abs(max))));
    this.scale = 2 ** -Math.max(Math.min(exponent, 1000), -1000);
    this.origin = (min * this.scale + max * this.scale) / 2;
  }

  addRows(rows: Uint32Array, length: number): void {
    for (let i = 0; i < length; i++) {
      const value = this.values[rows[i]];
      if (Number.isNaN(value)) continue;
      this.addToTotal(value * this.scale);
      this.addToSpread(value * this.scale - this.origin);
      this.multiply(value);
    }
  }

  get sum(): number | Overflow {
    const scaled = this.total + this.lostFromTotal;
    const sum = scaled / this.scale;
    return Number.isFinite(sum) ? sum : { log10: Math.log10(Math.abs(scaled)) - Math.log10(this.scale) };
  }

  get mean(): number {
    return (this.total + this.lostFromTotal) / this.count / this.scale;
  }

  get stddev(): number {
    return Math.sqrt(this.squares / this.count) / this.scale;
  }

  /** One too near zero for float64 rounds to 0. */
  get product(): number | Overflow {
    let product = this.digits;
    // Six bands take any digits past either end of float64.
    for (let band = 0; band < Math.min(Math.abs(this.bands), 6); band++) product *= this.bands > 0 ? BAND : 1 / BAND;
    if (Number.isFinite(product)) return product + 0;
    return { log10: Math.log10(Math.abs(this.digits)) + this.bands * BAND_BITS * Math.log10(2) };
  }

  /** Neumaier's compensated sum. */
  private addToTotal(value: number): void {
    const total = this.total + value;
    this.lostFromTotal +=
      Math.abs(this.total) >= Math.abs(value) ? this.total - total + value : value - total + this.total;
    this.total = total;
  }

  /** Welford's update. */
  private addToSpread(value: number): void {
    const step = value - this.runningMean;
    this.runningMean += step / ++this.count;
    this.squares += step * (value - this.runningMean);
  }

  private multiply(value: number): void {
    const factor = this.intoBand(value);
    this.digits = this.intoBand(this.digits * factor);
  }

  private intoBand(value: number): number {
    let digits = value;
    for (; Math.abs(digits) > BAND; this.bands++) digits /= BAND;
    for (; digits !== 0 && Math.abs(digits) < 1 / BAND; this.bands--) digits *= BAND;
    return digits;
  }
}
