/**
 * Prints a float64 exactly as `String` does, straight into bytes.
 *
 * A value from 1e-6 to 1e15 is scaled to 17 digits by an exact power of ten, keeping the product's rounding error, so
 * that the interval of decimals which read back as the value is known to about 1e-8 of a unit. That interval is under
 * 23 units wide: it holds one multiple of 100 at most, and the shortest form is that, else the nearest multiple of 10,
 * else the nearest unit. Close calls, and other magnitudes, are left to `String`.
 */

/** Room that any number needs; a writer may scribble on all of it. */
export const NUMBER_BYTES = 32;

const ZERO = 0x30;
const POINT = 0x2e;
const MINUS = 0x2d;
const CLOSE_CALL = 1e-6;
/** Multiplying by this splits a float into halves whose products are exact (Veltkamp). */
const SPLITTER = 2 ** 27 + 1;

/** The four ASCII digits of each of 0 to 9,999, as a little-endian word. */
export const QUADS = Uint32Array.from({ length: 10_000 }, (_, n) => {
  const digit = (unit: number): number => ZERO + (Math.floor(n / unit) % 10);
  return digit(1000) | (digit(100) << 8) | (digit(10) << 16) | (digit(1) << 24);
});

const powerOfTen = (exponent: number): number => Number(`1e${exponent}`);
const SCALES = Float64Array.from({ length: 23 }, (_, exponent) => powerOfTen(exponent));

// By binary exponent, from 2^-20 to 2^49: half the gap between floats, the decimal exponent at the start, and where that rises.
const LEAST_EXPONENT = -20;
const HALF_GAPS = Float64Array.from({ length: 70 }, (_, i) => 2 ** (i + LEAST_EXPONENT - 53));
const DECADES = Int8Array.from({ length: 70 }, (_, i) => Math.floor((i + LEAST_EXPONENT) * Math.log10(2)));
const NEXT_DECADES = Float64Array.from(DECADES, (decade) => powerOfTen(decade + 1));

const bits = new DataView(new ArrayBuffer(8));

/** Writes the finite `values[row]` at `at`, and returns where it ends. A float passed by itself would be boxed. */
export function writeNumber(view: DataView, at: number, values: Float64Array, row: number): number {
  const value = values[row];
  view.setUint8(at, MINUS);
  at += +(value < 0);
  const size = Math.abs(value);
  if (size < 1e8 && (size | 0) === size) return writeInteger(view, at, size | 0);
  // Most measured data has six decimals at most. No two decimals of 14 digits read back as the same float.
  const millionths = Math.floor(size * 1e6 + 0.5);
  if (size < 1e8 && millionths / 1e6 === size) {
    return writeMillionths(view, writeInteger(view, at, size | 0), (millionths - (size | 0) * 1e6) | 0);
  }
  const end = size >= 1e-6 && size < 1e15 ? writeDecimal(view, at, values, row) : -1;
  return end >= 0 ? end : writeAscii(view, at, String(size));
}

export function writeAscii(view: DataView, at: number, text: string): number {
  for (let i = 0; i < text.length; i++) view.setUint8(at + i, text.charCodeAt(i));
  return at + text.length;
}

/** For 0 to 99,999,999. */
function writeInteger(view: DataView, at: number, value: number): number {
  const high = (value / 10_000) | 0;
  const lead = high > 0 ? high : value;
  const zeros = +(lead < 10) + +(lead < 100) + +(lead < 1000);
  view.setUint32(at, QUADS[lead] >>> (zeros * 8), true);
  if (high === 0) return at + 4 - zeros;
  view.setUint32(at + 4 - zeros, QUADS[value - high * 10_000], true);
  return at + 8 - zeros;
}

/** The point and the decimals of 1 to 999,999 millionths. */
function writeMillionths(view: DataView, at: number, value: number): number {
  const high = (value / 1000) | 0;
  const low = value - high * 1000;
  view.setUint32(at + 3, QUADS[low], true);
  view.setUint32(at, QUADS[high], true);
  view.setUint8(at, POINT);
  return low === 0 ? at + 4 - trailingZeros(high) : at + 7 - trailingZeros(low);
}

/** For 1 to 9,999. */
function trailingZeros(value: number): number {
  return Math.clz32(QUADS[value] ^ 0x30303030) >> 3;
}

/** Returns -1 on a close call. */
function writeDecimal(view: DataView, at: number, values: Float64Array, row: number): number {
  const value = Math.abs(values[row]);
  bits.setFloat64(0, value, true);
  const binade = (bits.getUint32(4, true) >>> 20) - 1023 - LEAST_EXPONENT;
  const decade = DECADES[binade] + +(value >= NEXT_DECADES[binade]);
  const scale = SCALES[16 - decade];

  // value × scale is exactly product + error (Dekker).
  const product = value * scale;
  const valueHigh = value * SPLITTER - (value * SPLITTER - value);
  const scaleHigh = scale * SPLITTER - (scale * SPLITTER - scale);
  const valueLow = value - valueHigh;
  const scaleLow = scale - scaleHigh;
  const error = valueHigh * scaleHigh - product + valueHigh * scaleLow + valueLow * scaleHigh + valueLow * scaleLow;

  // The first nine digits, and the last eight with their fraction.
  const head = Math.floor(product * 1e-8);
  const tail = product - head * 1e8 + error;
  const reach = HALF_GAPS[binade] * scale;
  const hundred = Math.floor(tail * 0.01 + 0.5) * 100;
  const ten = Math.floor(tail * 0.1 + 0.5) * 10;
  const unit = Math.floor(tail + 0.5);
  const toHundred = Math.abs(tail - hundred);
  const toTen = Math.abs(tail - ten);
  if (Math.abs(toHundred - reach) < CLOSE_CALL || Math.abs(toTen - reach) < CLOSE_CALL) return -1;
  if (toTen > 5 - CLOSE_CALL || Math.abs(tail - unit) > 0.5 - CLOSE_CALL) return -1;
  // Which one it is cannot be predicted, so it is chosen without a branch.
  const last = (unit | 0) + ((0 - +(toTen < reach)) & (ten - unit)) + ((0 - +(toHundred < reach)) & (hundred - ten));
  return writeDigits(view, at, head | 0, last | 0, decade);
}

/** Writes the 17 digits of head × 1e8 + tail, less trailing zeros, with the first digit worth 10^decade. */
function writeDigits(view: DataView, at: number, head: number, tail: number, decade: number): number {
  if (tail < 0) {
    head -= 1;
    tail += 100_000_000;
  } else if (tail >= 100_000_000) {
    head += 1;
    tail -= 100_000_000;
  }
  let start = at + 1;
  if (decade < 0) {
    view.setUint32(at, QUADS[0], true);
    view.setUint32(at + 4, QUADS[0], true);
    start -= decade;
  }
  const first = (head / 100_000_000) | 0;
  view.setUint8(start, ZERO + first);
  writeEight(view, start + 1, head - first * 100_000_000);
  writeEight(view, start + 9, tail);

  // The digits stand one place to the right, so those before the point move left to make room for it.
  for (let i = 0; i <= decade; i++) view.setUint8(at + i, view.getUint8(at + i + 1));
  const point = at + Math.max(decade, 0) + 1;
  view.setUint8(point, POINT);
  const lastFour = tail % 10_000;
  if (lastFour !== 0 && decade < 12) return start + 17 - trailingZeros(lastFour);
  let end = start + 17;
  while (view.getUint8(end - 1) === ZERO) end--;
  return end === point + 1 ? point : end;
}

function writeEight(view: DataView, at: number, value: number): void {
  const high = (value / 10_000) | 0;
  view.setUint32(at, QUADS[high], true);
  view.setUint32(at + 4, QUADS[value - high * 10_000], true);
}
