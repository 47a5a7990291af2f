/**
 * The ham-sandwich cut of two sets of points that a vertical line parts: one line that halves them both.
 * A point's height, for a slope, is where the line of that slope through it meets the vertical one. As the slope
 * rises, heights on the left rise and those on the right fall, so the two medians meet. The secant method finds
 * where; should it stall, bisection takes over.
 */
import { Selector } from '../select.js';

/** Secant steps, before every other one is a bisection. */
const SECANT_STEPS = 8;
/** Enough bisections to exhaust the floats. */
const MOST_STEPS = 160;

/** Of one set, at the slope in hand. */
interface Median {
  /** The least height in the upper half, and the greatest in the lower. */
  readonly above: number;
  readonly below: number;
  /** How far rounding may have moved `above`. */
  readonly error: number;
  /** How many points at height `above` belong to the lower half. */
  readonly ties: number;
}

/** Halves the floats between two, roughly, however far apart their exponents are. */
function between(low: number, high: number): number {
  if (low < 0 && high > 0) return 0;
  if (high <= 0) return -between(-high, -low);
  return high > 4 * low ? Math.sqrt(Math.max(low, Number.MIN_VALUE)) * Math.sqrt(high) : low / 2 + high / 2;
}

export class HamSandwich {
  /** The bytes that it keeps for each point. */
  static readonly SCRATCH = 28;
  private readonly heights: Float64Array;
  private readonly selector: Selector;
  private readonly targets: Uint32Array;

  /** It moves the entries of the three arrays together. */
  constructor(
    private readonly xs: Float64Array,
    private readonly ys: Float64Array,
    private readonly positions: Uint32Array,
  ) {
    this.heights = new Float64Array(xs.length);
    this.selector = new Selector(xs.length);
    this.targets = new Uint32Array(xs.length);
  }

  /**
   * Takes the starts of four runs that are not empty, and the end of the last; the points are finite and sorted by x.
   * Puts those below the cut in the first and the third run, keeps each run sorted, and returns the cut's slope.
   */
  cut([start, leftMiddle, middle, rightMiddle, end]: readonly number[]): number {
    const pivot = this.xs[middle];
    let low = -Number.MAX_VALUE;
    let high = Number.MAX_VALUE;
    let slope = 0;
    /** How fast the gap closes as the slope rises. */
    let rate = this.xs[rightMiddle] / 2 - this.xs[leftMiddle] / 2;
    for (let step = 0, lastSlope = 0, lastGap = 0; ; step++) {
      const left = this.median(start, leftMiddle, middle, pivot, slope);
      const right = this.median(middle, rightMiddle, end, pivot, slope);
      const overlap = Math.max(left.below, right.below) - Math.min(left.above, right.above);
      const gap = right.above - left.above;
      if (gap > 0) low = slope;
      else high = slope;
      if (step > 0) rate = (lastGap - gap) / (slope - lastSlope);
      let next = slope + gap / rate;
      if (!(next > low && next < high) || (step >= SECANT_STEPS && step % 2 === 1)) next = between(low, high);

      const isCut = overlap <= left.error + right.error;
      if (isCut || !(next > low && next < high) || this.xs[start] === this.xs[end - 1] || step === MOST_STEPS) {
        this.part(start, leftMiddle, middle, left);
        this.part(middle, rightMiddle, end, right);
        return slope;
      }
      lastSlope = slope;
      lastGap = gap;
      slope = next;
    }
  }

  private median(start: number, middle: number, end: number, pivot: number, slope: number): Median {
    const { xs, ys, heights, selector } = this;
    // Heights are kept halved: differences of halves cannot overflow, so none is NaN.
    for (let i = start; i < end; i++) heights[i] = ys[i] / 2 - slope * (xs[i] / 2 - pivot / 2);
    const above = selector.select(heights, start, end, middle - start);
    const ties = middle - start - selector.below;
    let below = ties > 0 ? above : -Infinity;
    let y = 0;
    for (let i = start; i < end; i++) {
      if (heights[i] === above) y = ys[i];
      if (+(heights[i] > below) & +(heights[i] < above)) below = heights[i];
    }
    const error = Number.isFinite(above) ? Math.abs(y) * 2 ** -53 + Math.abs(above) * 2 ** -52 : 0;
    return { above, below, error, ties };
  }

  /** Moves the lower half of [start, end) to the front, keeping the order within each half. */
  private part(start: number, middle: number, end: number, { above, ties }: Median): void {
    const { heights, targets, positions } = this;
    for (let i = start, lower = start, upper = middle, tied = 0; i < end; i++) {
      targets[i] = heights[i] < above || (heights[i] === above && tied++ < ties) ? lower++ : upper++;
    }
    // The heights have served, and their array takes each column on its way.
    for (const column of [this.xs, this.ys, positions]) {
      for (let i = start; i < end; i++) heights[targets[i]] = column[i];
      for (let i = start; i < end; i++) column[i] = heights[i];
    }
  }
}
