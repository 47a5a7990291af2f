/**
 * Edges of bins, as the floats nearest to the true decimal ones. A user's 0.1 is taken for a tenth, not for the float
 * that stands in for it; so three tenths is the float that 0.3 is, and a value of 0.3 falls in the bin that begins there.
 */

/** The shortest decimal that gives a float back, as digits × 10^exponent. */
function decimalOf(value: number): { digits: bigint; exponent: number } {
  const [mantissa, exponent] = value.toExponential().split('e');
  const [whole, fraction = ''] = mantissa.split('.');
  return { digits: BigInt(whole + fraction), exponent: Number(exponent) - fraction.length };
}

/** Enough further digits of a quotient to tell which float is nearest. */
const GUARD_DIGITS = 30;
const GUARD = 10n ** BigInt(GUARD_DIGITS);

/** The ith of the points that cut the way from `from` to `to` into so many equal parts, and go on beyond both. */
export function decimalSteps(from: number, to: number, parts: number): (i: number) => number {
  const ends = [from, to].map(decimalOf);
  const exponent = Math.min(0, ...ends.map((end) => end.exponent));
  const [start, end] = ends.map((end) => end.digits * 10n ** BigInt(end.exponent - exponent));
  const [base, step, divisor] = [start * BigInt(parts), end - start, BigInt(parts)];
  const [plainBase, plainStep, plainDivisor] = [base, step, divisor * 10n ** BigInt(-exponent)].map(Number);
  const isPlain = [plainBase, plainStep, plainDivisor].every(Number.isSafeInteger);
  return (i: number): number => {
    const numerator = plainBase + plainStep * i;
    // A quotient of two exact floats is rounded just once.
    if (isPlain && Number.isSafeInteger(plainStep * i) && Number.isSafeInteger(numerator))
      return numerator / plainDivisor + 0;
    return Number(`${((base + step * BigInt(i)) * GUARD) / divisor}e${exponent - GUARD_DIGITS}`) + 0;
  };
}
