/**
 * Plain decimal numerals (`-12.50`) read straight from bytes, correctly rounded, with no string made.
 *
 * Beside the value comes a shape, from which `spellNumeral` gives the very text again. A column can so
 * turn out to be text on its last line without having kept the text of every cell.
 * Shape bits: 0-4 decimals, 5 minus sign, 6-8 the number of digits past the 15th, 9-22 those digits.
 */

const ZERO = 48;
const POINT = 46;
const MINUS = 45;
/** The most decimals: up to 1e22, powers of ten are exact. */
const MAX_DECIMALS = 22;
const MAX_TAIL_DIGITS = 4;
const POWERS = Float64Array.from({ length: MAX_DECIMALS + 1 }, (_, power) => Number(`1e${power}`));
const INVERSES = POWERS.map((power) => 1 / power);
/** How far a scan may look past a numeral's end. */
export const SPARE_BYTES = 4;

/** A class of its own, since an object literal shares its layout with others and would box each value. */
class Numeral {
  value = 0.5;
  shape = 0;
}

/** What the last successful `scanNumeral` found. */
export const numeral = new Numeral();

/**
 * Reads the numeral at `start` and returns where it ends, or -1 if there is none that a shape can hold:
 * a leading zero, a bare point, over 19 digits, an integer past 2^53. Some other byte must follow it,
 * and the view must reach SPARE_BYTES from that one.
 */
export function scanNumeral(view: DataView, start: number): number {
  const negative = view.getUint8(start) === MINUS;
  const first = negative ? start + 1 : start;
  let at = first;
  let point = -1;
  let head = 0;
  let tail = 0;
  let tailDigits = 0;
  for (; ; at++) {
    const digit = view.getUint8(at) - ZERO;
    if (digit >= 0 && digit <= 9) {
      if (head < 1e14) head = head * 10 + digit;
      else if (++tailDigits > MAX_TAIL_DIGITS) return -1;
      else tail = tail * 10 + digit;
    } else if (digit === POINT - ZERO && point < 0) {
      point = at;
      // Long fractions go four digits at a time.
      for (; head < 1e11; at += 4) {
        const four = view.getInt32(at + 1, true) ^ 0x30303030;
        if (((four | ((four + 0x06060606) | 0)) & 0xf0f0f0f0) !== 0) break;
        const pairs = (Math.imul(four, 10) + (four >> 8)) & 0x00ff00ff;
        head = head * 10_000 + ((pairs & 0xff) * 100 + (pairs >> 16));
      }
    } else break;
  }
  const wholeDigits = (point < 0 ? at : point) - first;
  const decimals = point < 0 ? 0 : at - point - 1;
  if (wholeDigits === 0 || (wholeDigits > 1 && view.getUint8(first) === ZERO)) return -1;
  if (decimals > MAX_DECIMALS || (point >= 0 && decimals === 0)) return -1;

  const value = tailDigits === 0 ? head / POWERS[decimals] : divide(head, tail, tailDigits, decimals);
  if (!(value <= Number.MAX_SAFE_INTEGER)) return -1;
  numeral.value = negative ? 0 - value : value;
  numeral.shape = decimals | (negative ? 32 : 0) | (tailDigits << 6) | (tail << 9);
  return at;
}

/**
 * (head * 10^tailDigits + tail) / 10^decimals, in twice the precision of a float64.
 * NaN where the quotient lies too near the middle between two floats to be sure of its rounding.
 */
function divide(head: number, tail: number, tailDigits: number, decimals: number): number {
  const scale = POWERS[tailDigits];
  const divisor = POWERS[decimals];
  const high = head * scale;
  const low = productError(head, scale, high) + tail;
  const quotient = high * INVERSES[decimals];
  const product = quotient * divisor;
  const correction = (high - product - productError(quotient, divisor, product) + low) * INVERSES[decimals];
  const value = quotient + correction * (1 - 1e-14);
  return value === quotient + correction * (1 + 1e-14) ? value : Number.NaN;
}

/** Exactly a * b - product, where product is a * b as rounded (Dekker's method). */
function productError(a: number, b: number, product: number): number {
  const aHigh = upperHalf(a);
  const bHigh = upperHalf(b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

function upperHalf(value: number): number {
  const spread = value * 134_217_729;
  return spread - (spread - value);
}

export function decimalsOf(shape: number): number {
  return shape & 31;
}

/** True if it has neither decimals nor a sign. */
export function isBareWhole(shape: number): boolean {
  return (shape & 63) === 0;
}

/** The text that `scanNumeral` read. */
export function spellNumeral(value: number, shape: number): string {
  const decimals = decimalsOf(shape);
  const sign = shape & 32 ? '-' : '';
  const tailDigits = (shape >> 6) & 7;
  if (decimals === 0) return sign + Math.abs(value);
  const rounded = Math.abs(value).toFixed(decimals);
  if (tailDigits === 0) return sign + rounded;

  // The float fixes the first 15 digits, given the rest: take the nearest numeral that ends in them.
  const scale = BigInt(POWERS[tailDigits]);
  const tail = BigInt(shape >> 9);
  const head = (BigInt(rounded.replace('.', '')) - tail + scale / 2n) / scale;
  const digits = String(head * scale + tail).padStart(decimals + 1, '0');
  return `${sign}${digits.slice(0, -decimals)}.${digits.slice(-decimals)}`;
}
